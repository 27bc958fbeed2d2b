"""The files of one meeting. The answers on disk are its only state."""

from dataclasses import dataclass, field
from pathlib import Path

from bayesrare import checks
from bayesrare.analysis.comparing.methods import compare
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.elicitation.calibration import read_questions
from bayesrare.analysis.elicitation.panel import Panel
from bayesrare.analysis.extract.from_file import extremes_in, with_flags
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.models import family_of
from bayesrare.data.blocks import maxima
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.data.multivariate import Pairs
from bayesrare.errors import InputError, silently
from bayesrare.expert.opinion import BaseOpinion, Pool, pool
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.flags import Flag
from bayesrare.priors.binding import bind
from bayesrare.results.guarded import GUARDED
from bayesrare.storage import LARGEST_TEXT, read_small_text, write_atomically
from bayesrare.study.run import data_and_model

PERIODS = 100, 1000


@dataclass(frozen=True)
class Record:
    data: Extremes
    model: str | None


def record_in(
    path: Path, column: str | None, threshold: float | str | None, tail: str | None
) -> Record:
    """Any fault is found now, before the experts have spent their time."""
    if path.suffix.lower() == ".toml":
        if (column, threshold, tail) != (None, None, None):
            raise InputError("A study file has its own column, threshold and tail; give none.")
        data, model = data_and_model(path)
    else:
        options = {"tail": checks.choice("--tail", tail or "upper", ("upper", "lower"))}
        extract, own = (maxima, {}) if threshold is None else (peaks, {"threshold": threshold})
        data, model = extremes_in(path, column, {}, extract, options | own, []), None
    if not isinstance(data, Extremes) or isinstance(data, Pairs) or data.years is None:
        raise InputError(
            f"Experts answer in years, so {path} must give one record with the time observed. For "
            "undated peaks, give a study file that has years."
        )
    family_of(data, model)
    return Record(data, model)


@dataclass
class Session:
    file: Path
    kept: Path  # the answers
    record: Record | None
    report: Path | None
    _compared: dict[BaseOpinion, Comparison] = field(default_factory=dict)

    @classmethod
    def opened(
        cls,
        file: Path,
        kept: Path,
        calibration: Path | None,
        record: Record | None,
        report: Path | None,
        *,
        overwrite: bool,
    ) -> "Session":
        session = cls(file, kept, record, report)
        panel = session.panel() if kept.exists() else Panel()
        if file.exists() and not (overwrite or "written" in panel.typed):
            raise InputError(f"{file} exists. Name another file, or pass --overwrite.")
        if calibration is not None:
            questions = read_questions(calibration)
            if questions != panel.questions and "written" in panel.typed:
                raise InputError(f"{file} was saved with other calibration questions.")
            panel.questions = questions
        if record is not None:
            _fit_basics(panel, record.data)
        session.keep(panel)  # finds a folder that cannot be written to
        if panel.typed.get("stage") == "saved":
            session.publish(panel, again=not file.exists())
        return session

    def panel(self) -> Panel:
        try:
            return Panel.from_json(read_small_text(self.kept))
        except (ValueError, AttributeError, KeyError, TypeError) as error:
            raise InputError(
                f"{self.kept} holds no interview that can be resumed ({error}). Move it away to "
                "start afresh."
            ) from None

    def keep(self, panel: Panel) -> None:
        if len(words := panel.to_json()) > LARGEST_TEXT:
            raise InputError("The answers have grown too long to keep. Shorten this one.")
        write_atomically(self.kept, words)

    def publish(self, panel: Panel, *, again: bool = True) -> None:
        """Write the opinion. From then on the record may be seen, and so the opinion is final."""
        opinion = panel.opinion()
        if again:
            opinion.save(self.file)
        panel.typed |= {"stage": "saved", "written": "yes"}
        if self.record is not None:
            panel.typed["record seen"] = "yes"
        self.keep(panel)

    def comparison(self, panel: Panel) -> Comparison:
        if self.record is None or panel.typed.get("stage") != "saved":
            raise InputError("There is a report once the opinion is saved, and only with --data.")
        opinion, data, model = panel.opinion(), self.record.data, self.record.model
        if opinion not in self._compared:
            most = max(len(expert.statements) for expert in opinion.experts())
            if model is None and isinstance(data, Peaks) and most > len(GPDFamily.parameters):
                model = "pp"
            heard, flags = _possible(opinion, family_of(data, model))
            with silently():
                table = compare(
                    with_flags(data, flags),
                    model,
                    prior=heard,
                    return_period=PERIODS,
                    methods=["bayes", GUARDED, "mle"],
                    ci_prob=0.9,
                    seed=1,
                )
            if self.report is not None:
                table.report(self.report)
            self._compared[opinion] = table
        return self._compared[opinion]


def _possible(opinion: BaseOpinion, family: Family) -> tuple[BaseOpinion, list[Flag]]:
    """A pool without the experts whom the record or the model rules out, who could not know it."""
    if not isinstance(opinion, Pool):
        return opinion, []
    kept, flags = [], []
    for weight, expert in zip(opinion.weights, opinion.experts(), strict=True):
        try:
            bind(expert, family)
            kept.append((expert, weight))
        except InputError as error:
            words = (
                f"{expert.source} is left out of this fit. {error} To fit the opinion file, remove "
                "that [[expert]] from a copy of it."
            )
            flags.append(Flag("expert-left-out", words))
    if not flags or not any(weight for _, weight in kept):
        return opinion, []
    experts, weights = zip(*kept, strict=True)
    return pool(experts, weights, kind=opinion.kind), flags


def _fit_basics(panel: Panel, data: Extremes) -> None:
    """The record's name and tail say nothing of its values."""
    side = "high" if data.tail == "upper" else "low"
    if not side.startswith(panel.typed.setdefault("about.side", side).lower()):
        raise InputError(
            f"The answers so far are not about {side} values, as the record is. Check --tail."
        )
    panel.typed.setdefault("about.variable", data.name or "")
