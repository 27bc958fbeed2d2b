"""A study file, run. It holds numbers and names only, and never runs code."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks, simulate
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.comparing.request import Request
from bayesrare.analysis.extract.columns import columns_in, named_columns
from bayesrare.analysis.extract.from_file import extremes_in, with_flags
from bayesrare.analysis.extract.pairs import pairs
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.regularise import regularise
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.data import datasets
from bayesrare.data.blocks import maxima
from bayesrare.data.extremes import Peaks, Sample
from bayesrare.data.multivariate import sites
from bayesrare.data.readers.files import read_table
from bayesrare.data.samples import sample
from bayesrare.errors import InputError, gathering, silently, warn_of, within
from bayesrare.expert import files
from bayesrare.expert.opinion import BaseOpinion, Opinion, opinion_from, pool
from bayesrare.families.catalogue import FAMILIES
from bayesrare.priors.gamma_mixture import GammaMixture
from bayesrare.priors.prior import Prior
from bayesrare.results.asking import Asked
from bayesrare.storage import FilePath, as_path, read_small_text

if TYPE_CHECKING:
    from bayesrare.study.schema import Study

_EXTRACTORS: dict[str, Any] = {
    "peaks": peaks,
    "maxima": maxima,
    "sample": sample,
    "pairs": pairs,
    "sites": sites,
}
_SOURCES = ("file", "dataset", "values", "process")


def run_study(path: FilePath, *, progress: bool = False) -> Comparison:
    """Run a study file, as `bayesrare run` does.

    Parameters
    ----------
    path
        The study, in TOML. Paths within it are relative to its own folder.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Comparison
        The table of answers.

    Examples
    --------
    >>> import bayesrare as br
    >>> from pathlib import Path
    >>> _ = Path("sea.toml").write_text('''
    ... format = "bayesrare-study"
    ... version = 1
    ... seed = 1
    ... data.dataset = "portpirie"
    ... ''')
    >>> print(br.run_study("sea.toml").fits["bayes"].return_level(100))
    100-year level: 4.72  (bayes; 95% credible interval 4.51 to 5.34; mean 4.78)
    """
    from bayesrare.study.schema import parsed

    words, folder = read_small_text(path), as_path(path).parent
    with within(str(path)):
        study = parsed(words)
        with silently():
            data = _data(study, folder)
        warn_of(data.flags)
        prior, model = _prior(study, folder, data), study.model
        with within("[questions]"):
            asked, over = _asked(study, several=study.pairs is not None)
        spec = FitSpec(
            model=model.name, prior=prior, **model.given("name", "regularise", "methods")
        )
        request = Request(data, spec, asked, methods=model.methods, seed=study.seed, over=over)
        leading = None
        if model.regularise:
            with within("[model] regularise"), silently():
                fit = regularise(
                    data,
                    str(model.name or ""),
                    prior,
                    rule=model.regularise,
                    engine=model.engine,
                    draws=model.draws,
                    seed=study.seed,
                )
            leading = "garrido" if model.regularise == "garrido" else fit.method, fit
        with within("[model] and [questions]"):
            return request.run(progress=progress, leading=leading, study=(study.title, words))


def data_and_model(path: FilePath) -> tuple[Any, Any]:
    """The record that a study file describes, and the name of its model."""
    from bayesrare.study.schema import parsed

    words = read_small_text(path)
    with within(str(path)), silently():
        study = parsed(words)
        return _data(study, as_path(path).parent), study.model.name


def _data(study: "Study", folder: Path) -> Any:
    tables = [name for name in _EXTRACTORS if getattr(study, name) is not None]
    if len(tables) > 1:
        raise InputError(f"Keep one of [{'] and ['.join(tables)}].")
    name = study.model.name if isinstance(study.model.name, str) else "gev"
    takes = getattr(FAMILIES.get(name.lower()), "takes", Sample)
    if takes is Peaks and not tables:
        raise InputError(f"The model {study.model.name!r} needs a table [peaks], with a threshold.")
    kind = tables[0] if tables else "sample" if takes is Sample else "maxima"
    options = _extraction(getattr(study, kind).given() if tables else {})
    source, given = study.data, study.data.given("name")
    if sum(key in given for key in _SOURCES) != 1:
        raise InputError(f"[data] needs exactly one of the keys {', '.join(_SOURCES)}.")
    several = kind in ("pairs", "sites")
    unused = (
        {"paths", *(("column", "causes") if several else ("columns",))}
        if source.file
        else {*given} - {*_SOURCES, *(["paths"] if source.process else [])}
    )
    for key in sorted(unused & given.keys()):
        raise InputError(f"'data.{key}' does not apply to this source of data, or to [{kind}].")
    if several and (not source.file or source.name):
        raise InputError(f"[{kind}] needs 'data.file', whose columns give the names.")
    if not source.file and (named := named_columns(options)):
        raise InputError(f"'{kind}.{next(iter(named))}' names a column, so it needs 'data.file'.")
    reading = source.given(*_SOURCES, "name", "column", "columns", "causes")
    with within(f"[data] and [{kind}]"):
        if source.file and several:
            return _from_columns(
                folder / source.file, source.columns, reading, _EXTRACTORS[kind], options
            )
        if source.file:
            acting = study.model.loc, study.model.scale, study.model.scaling
            covariates = [name for names in acting for name in np.ravel(names or [])]
            column = None if source.column is None else str(source.column)
            found = extremes_in(
                folder / source.file,
                column,
                reading,
                _EXTRACTORS[kind],
                options,
                covariates,
                source.causes,
            )
        else:
            found = _EXTRACTORS[kind](_record(study), **options)
    return replace(found, name=source.name) if source.name else found


def _record(study: "Study") -> Any:
    source = study.data
    if source.process is None:
        return source.values if source.dataset is None else datasets.load(source.dataset)
    # The paths have a stream of their own, apart from that of the fits.
    return simulate.process(source.process).maxima(
        checks.count("paths", source.paths), seed=np.random.default_rng([study.seed, 1])
    )


def _from_columns(
    path: Path,
    names: list[str] | None,
    reading: dict[str, Any],
    extract: Any,
    options: dict[str, Any],
) -> Any:
    with gathering() as flags:
        table = read_table(path, **reading)
    return with_flags(extract(columns_in(table, names), **options), flags)


def _extraction(options: dict[str, Any]) -> dict[str, Any]:
    """TOML's keys are text, and it has no None."""
    if "ranges" in options:
        spans = [
            tuple(r["years"]) if isinstance(r["years"], list) else r["years"]
            for r in options["ranges"]
        ]
        if len(set(spans)) < len(spans):
            raise InputError("'maxima.ranges' gives the same years twice.")
        options["ranges"] = {
            span: (r.get("lower"), r.get("upper"))
            for span, r in zip(spans, options["ranges"], strict=True)
        }
    for key in ("maxima.largest_since", "peaks.exposure", "peaks.reported_above"):
        name = key.partition(".")[2]
        if isinstance(by_year := options.get(name), dict):
            if not all(year.isdecimal() for year in by_year):
                raise InputError(f"{key!r} takes years, as in {{1913 = 1828}}.")
            options[name] = {int(year): value for year, value in by_year.items()}
    return options


def _opinions(study: "Study", folder: Path) -> dict[str, BaseOpinion]:
    """By what they are on; those on the same thing are pooled."""
    heard: dict[str, list[tuple[BaseOpinion, float | None]]] = {}
    for number, entry in enumerate(study.opinion, 1):
        with within(f"opinion {number}"):
            table = entry.given("file", "on", "weight", "discount")
            if entry.file and table:
                raise InputError(
                    f"An opinion from a file takes no {next(iter(table))!r}; put that in the file."
                )
            opinion = Opinion.load(folder / entry.file) if entry.file else opinion_from(table)
            if entry.discount is not None:
                opinion = opinion.discounted(entry.discount)
        heard.setdefault(entry.on or "", []).append((opinion, entry.weight))
    with within("[[opinion]]"):
        return {
            on: pool(
                [o for o, _ in own],
                [w for _, w in own if w is not None] or None,
                kind=study.prior.pool,
            )
            if own[1:]
            else own[0][0]
            for on, own in heard.items()
        }


def _prior(study: "Study", folder: Path, data: Any) -> Any:
    opinions, given = _opinions(study, folder), study.prior
    laws = {}
    for name, table in (
        given.given("pool", "gamma_mixture", "slopes", "heavy_tailed") | (given.slopes or {})
    ).items():
        with within(f"'prior.{name}'"):
            laws[name] = files.law_from(table)
    if given.heavy_tailed:
        if "shape" in laws:
            raise InputError(
                "'prior.heavy_tailed' is a prior on the shape; leave out 'prior.shape'."
            )
        laws["shape"] = Prior.heavy_tailed().shape
    if study.pairs is not None or study.sites is not None or study.data.causes:
        if (
            given.gamma_mixture
            or ("" in opinions and study.sites is None)
            or ("shape" in laws and {"", "shape"} & {*opinions})
        ):
            raise InputError(
                "Each opinion needs 'on', the column that it is about, and each thing one prior."
            )
        return laws | {on or "shape": opinion for on, opinion in opinions.items()} or None
    if set(opinions) - {""}:
        raise InputError("'on' applies to an opinion in a study of pairs, sites or causes.")
    opinion = opinions.get("")
    with within("[prior]"):
        if given.gamma_mixture is None:
            named = {name: laws.pop(name) for name in ("loc", "scale", "shape") if name in laws}
            return Prior(**named, slopes=laws, opinion=opinion) if named or laws else opinion
        if laws or (opinion is None) == (given.gamma_mixture == "opinion"):
            raise InputError(
                "gamma_mixture takes no other prior, and an opinion only where it is set to "
                "'opinion'."
            )
        if isinstance(given.gamma_mixture, dict):
            if set(given.gamma_mixture) != {"delta", "eta", "mu"}:
                raise InputError(
                    f"gamma_mixture needs delta, eta and mu; got {', '.join(given.gamma_mixture)}."
                )
            return GammaMixture(**given.gamma_mixture)  # type: ignore[arg-type]
        rule: Any = GammaMixture.from_opinion
        return rule(data, opinion) if opinion else GammaMixture.empirical(data)


def _asked(study: "Study", several: bool) -> tuple[Asked, Any]:
    given = study.questions.given()
    over = given.pop("over", None)
    if "exceed" in given and not several:
        given["exceed"] = checks.numbers("exceed", given["exceed"]).reshape(
            -1, 1
        )  # each for each span
    return Asked.by_keywords(**given), over and {
        name: range(path["first"], path["last"] + 1) if isinstance(path, dict) else path
        for name, path in over.items()
    }
