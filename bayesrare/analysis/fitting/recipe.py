"""What is done to every cell of an array: extraction, the fit, and the questions."""

from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.analysis.extract.layout import Layout
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.fit import fit_to
from bayesrare.analysis.fitting.in_blocks import Found, InBlocks, is_compiled, one_by_one
from bayesrare.analysis.fitting.methods import METHODS, checked
from bayesrare.analysis.fitting.models import family_for, model_and_data
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.data.blocks import maxima
from bayesrare.data.containers import labels_along
from bayesrare.data.extremes import Peaks, Sample
from bayesrare.data.samples import sample
from bayesrare.data.times import dates_of
from bayesrare.diagnostics.trends import times_of
from bayesrare.errors import silently
from bayesrare.options import is_on_command_line, on_command_line
from bayesrare.results.asking import Asked
from bayesrare.results.fit import point_estimates

MOST_RECORDS = 2000  # that are held at once
NUMBERS = ("value", "lower", "upper", "mean")
_FIT_OPTIONS = [
    field.name
    for field in fields(FitSpec)
    if field.name not in ("model", "method", "progress", "window", "weighted", "pooling")
]
_METHODS = {name: method for name, method in METHODS.items() if not method.own_model}


@dataclass(frozen=True)
class Recipe:
    """What is done to every cell."""

    index: pd.Index
    extract: Any
    extraction: dict[str, Any]
    spec: FitSpec
    asked: Asked
    entropy: int
    questions: int = 0
    parameters: tuple[str, ...] = ()
    blocks: InBlocks | None = None
    layout: Layout | None = None
    as_flags: bool = field(default_factory=is_on_command_line)  # for other processes

    def data(self, values: np.ndarray, threshold: float) -> Any:
        own = (
            {"threshold": threshold} if isinstance(self.extraction.get("threshold"), float) else {}
        )
        return self.extract(pd.Series(values, self.index, copy=False), **self.extraction | own)

    def cell(self, values: np.ndarray, number: int, threshold: float, out: np.ndarray) -> str:
        """Fill `out` with the answers, the parameters and the count, and return the flags."""
        flags: list[str] = []
        try:
            data = self.data(values, threshold)
            out[-1], seed = len(data), np.random.default_rng([self.entropy, number])
            fitted = fit_to(data, self.spec, seed)
            flags += fitted.flags
            out[len(NUMBERS) * self.questions : -1] = point_estimates(fitted, self.parameters)
            asks = self.asked.of(fitted.family, counting=True).values()
        except Exception as error:  # a bad cell never stops the rest
            return " ".join([*flags, f"No fit: {error}"])
        for row, ask in enumerate(asks):
            try:
                answer = ask(fitted)
            except Exception as error:
                flags.append(f"No answer: {error}")
                continue
            found = (getattr(answer, name) for name in NUMBERS)
            out[row : len(NUMBERS) * self.questions : self.questions] = [
                np.nan if x is None else x for x in found
            ]
            flags += answer.flags
        return " ".join(dict.fromkeys(flags))

    @property
    def width(self) -> int:
        return len(NUMBERS) * self.questions + len(self.parameters) + 1

    def block(
        self, values: np.ndarray, numbers: np.ndarray, thresholds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For an array of cells, whose last axis is the one that is fitted."""
        shape, rows = values.shape[:-1], values.reshape(-1, values.shape[-1])
        numbers, thresholds = (np.broadcast_to(a, shape).ravel() for a in (numbers, thresholds))
        out, flags = np.full((len(rows), self.width), np.nan), np.full(len(rows), None)
        with silently(), on_command_line(self.as_flags):
            if (empty := np.flatnonzero(np.isnan(rows).all(axis=1))).size:  # as the sea is
                flags[empty] = self.cell(rows[empty[0]], 0, 0.0, out[empty[0]])
            if self.blocks:
                self._fill_blocks(self.blocks, rows, out, flags)
            for at in np.flatnonzero(pd.isna(flags)):
                flags[at] = self.cell(rows[at], int(numbers[at]), float(thresholds[at]), out[at])
        return out.reshape(*shape, -1), flags.reshape(shape)

    def _fill_blocks(
        self, blocks: InBlocks, rows: np.ndarray, out: np.ndarray, flags: np.ndarray
    ) -> None:
        """Cells that the blocks are not sure of keep None for their flags."""

        def keep(places: np.ndarray, found: Found) -> None:
            answers = found.answers.reshape(len(places), len(NUMBERS) * self.questions)
            out[places[found.sure], :-1] = np.hstack([answers, found.parameters])[found.sure]
            flags[places[found.sure]] = np.array(found.flags, dtype=object)[found.sure]

        left = pd.isna(flags)
        if self.layout and (family := blocks.family_of(self.layout.example)):
            places, values = self.layout.extract(rows)
            found = blocks.fit(family, values, times_of(family.data))
            if own := " ".join(family.data.flags):
                found.flags[:] = [f"{own} {words}".strip() for words in found.flags]
            keep(places, found)
            out[places, -1], left[places] = len(family.data), False
        others = np.flatnonzero(left).tolist()
        for start in range(0, len(others), MOST_RECORDS):
            records = {}
            for at in others[start : start + MOST_RECORDS]:
                with suppress(Exception):  # the fit of that cell alone will report it
                    records[at] = self.data(rows[at], np.nan)
                    out[at, -1] = len(records[at])
            for places, found in blocks.of_records(records):
                keep(places, found)


def recipe_for(
    array: Any,
    dim: str,
    model: str | None,
    method: str,
    asked: Asked,
    options: dict[str, Any],
    entropy: int,
) -> tuple[Recipe, list[str]]:
    """And the questions' labels. A mistake in the options is found here, on a made-up cell."""
    options = {name: value for name, value in options.items() if value is not None}
    model, takes = model_and_data(model, of_peaks="threshold" in options or "k" in options)
    extract: Any = peaks if takes is Peaks else sample if takes is Sample else maxima
    allowed = [
        *_FIT_OPTIONS,
        *(name for name in list(signature(extract).parameters)[1:] if name != "years"),
    ]
    options = {
        checks.choice(f"An option for {model!r}", name, allowed): value
        for name, value in options.items()
    }
    fitting = {name: options.pop(name) for name in _FIT_OPTIONS if name in options}
    spec = checked(
        FitSpec(model=model, method=checks.choice("method", method, _METHODS), **fitting)
    )
    index = labels_along(array, dim)
    dates = dates_of(index)
    index = index if dates is None else dates
    if "threshold" in options and not isinstance(options["threshold"], str):
        options["threshold"] = np.nan  # each cell brings its own
    made_up = pd.Series(10 + np.random.default_rng(0).gumbel(size=len(index)), index)
    # These are in the units of the real cells, and so may not suit a made-up one.
    in_units = ("cap", "rounding", "ranges", "largest_since", "censor_below")
    plain = {name: value for name, value in options.items() if name not in in_units}
    if isinstance(options.get("censor_below"), str):
        plain["censor_below"] = options["censor_below"]
    plain |= {"threshold": float(made_up.quantile(0.5))} if "threshold" in options else {}
    with silently():
        data = extract(made_up, **plain)
        family = family_for(data, spec)
        labels = list(asked.of(family, counting=True))
    has_none = is_average(model) or spec.method == "empirical" or spec.thresholds is not None
    parameters = () if has_none else tuple(family.reported)
    recipe = Recipe(index, extract, options, spec, asked, entropy, len(labels), parameters)
    if not is_compiled(spec, array.size // len(index)):
        return recipe, labels
    if plain.keys() != options.keys() or not (blocks := InBlocks.of(spec, asked, family, entropy)):
        return replace(recipe, spec=one_by_one(spec, family)), labels
    direct, layout = replace(spec, engine="auto"), Layout.of(made_up, options)
    return replace(recipe, spec=direct, blocks=blocks, layout=layout), labels
