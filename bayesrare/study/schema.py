"""The keys of a study file, and the words for a mistake in them."""

import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bayesrare.errors import InputError
from bayesrare.storage import require_format

FORMAT, VERSION = "bayesrare-study", 1

Numbers = float | list[float]
Names = str | list[str]
Column = str | Numbers  # the name of one in the file, or the numbers themselves
ByYear = dict[str, float]
Tail = Literal["upper", "lower"]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    def given(self, *leaving: str) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, exclude=set(leaving))


class Data(Table):
    file: str | None = None
    dataset: str | None = None
    values: list[float] | None = None
    process: str | None = None
    paths: Annotated[int, Field(le=100_000_000)] | None = None
    name: str | None = None
    column: str | int | None = None
    columns: list[str] | None = None
    causes: str | None = None
    date_column: str | None = None
    date_format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    missing: float | str | list[float | str] | None = None
    sheet: str | int | None = None
    select: dict[str, str | int | float] | None = None


class Values(Table):
    per_year: float | None = None
    years: float | None = None
    tail: Tail = "upper"
    codes: bool | None = None
    rounding: float | None = None


class Sample(Values):
    cap: float | None = None
    censored: str | list[bool | int | str] | None = None
    failed: str | None = None
    counts: Column | None = None
    upper: Column | None = None
    entry: Column | None = None


class Peaks(Values):
    cap: Column | None = None
    reported_above: Column | ByYear | None = None
    exposure: str | ByYear | None = None
    months: list[int] | None = None
    members: str | None = None
    threshold: float | str | None = None
    k: int | None = None
    run: int | str | None = None


class Range(Table):
    years: int | Annotated[list[int], Field(min_length=2, max_length=2)]
    lower: float | None = None
    upper: float | None = None


class Maxima(Table):
    tail: Tail = "upper"
    year_start: int | None = None
    min_coverage: float | None = None
    r: int | None = None
    run: int | str | None = None
    ranges: list[Range] | None = None
    largest_since: bool | dict[str, int] | None = None
    censor_below: float | str | None = None
    rounding: float | None = None
    cap: float | None = None
    codes: bool | None = None
    months: list[int] | None = None
    members: str | None = None


class Pairs(Table):
    threshold: float | str | list[float | str] | None = None
    k: int | list[int] | None = None
    per_year: float | None = None
    years: float | None = None
    tail: Tail | list[Tail] = "upper"


class Sites(Table):
    pass


class Model(Table):
    name: Names | None = None
    methods: list[str] | None = None
    engine: str = "auto"
    draws: Annotated[int, Field(le=10_000_000)] = 4000
    loc: Names | None = None
    scale: Names | None = None
    scaling: Names | None = None
    regional_skew: list[float] | None = None
    pooling: str = "shape"
    rate: str | None = None
    frequency: str = "poisson"
    shape: float | None = None
    at: dict[str, float] | None = None
    thresholds: str | list[float] | None = None
    regularise: Literal["exact", "garrido"] | None = None


class Prior(Table):
    loc: dict[str, Any] | None = None
    scale: dict[str, Any] | None = None
    shape: dict[str, Any] | None = None
    chi: dict[str, Any] | None = None
    slopes: dict[str, dict[str, Any]] | None = None
    heavy_tailed: bool = False
    gamma_mixture: Literal["empirical", "opinion"] | dict[str, float] | None = None
    pool: Literal["linear", "logarithmic"] = "linear"


class Opinion(Table):
    file: str | None = None
    on: str | None = None
    weight: float | None = None
    source: str | None = None
    rationale: str | None = None
    trust: float | None = None
    discount: bool | float | None = None
    statement: list[dict[str, Any]] | None = None


class Span(Table):
    first: int
    last: Annotated[int, Field(le=100_000)]


class Questions(Table):
    exceed: Numbers | list[list[float]] | None = None
    years: Numbers | None = None
    return_period: Numbers | None = None
    quantile: Numbers | None = None
    shortfall: Numbers | None = None
    layer: list[float] | list[list[float]] | None = None
    total: Numbers | None = None
    failures_due: Numbers | None = None
    against: dict[str, float] | None = None
    over: dict[str, Numbers | Span] | None = None
    ci_prob: float = 0.95


class Study(Table):
    format: str
    version: int
    title: str = ""
    seed: Annotated[int, Field(ge=0)]
    data: Data
    peaks: Peaks | None = None
    maxima: Maxima | None = None
    sample: Sample | None = None
    pairs: Pairs | None = None
    sites: Sites | None = None
    model: Model = Model()
    prior: Prior = Prior()
    opinion: list[Opinion] = []
    questions: Questions = Questions()


def parsed(words: str) -> Study:
    try:
        content = tomllib.loads(words)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    require_format(content, FORMAT, VERSION)
    try:
        return Study.model_validate(content)
    except ValidationError as invalid:
        # A misspelt key is also a missing one, and is the better thing to tell.
        errors = sorted(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(_mistake(errors, content)) from None


def _keys(table: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        yield prefix + name
        kinds = [field.annotation]
        while kinds:
            kind = kinds.pop()
            kinds += get_args(kind)
            if isinstance(kind, type) and not get_args(kind) and issubclass(kind, Table):
                yield from _keys(kind, f"{prefix}{name}.")


def _place(error: Any, content: Any) -> list[Any]:
    """The keys and positions that lead to a mistake. pydantic adds the names of types to them."""
    steps = []
    for step in error["loc"]:
        if (isinstance(content, dict) and step in content) or (
            isinstance(content, list) and isinstance(step, int)
        ):
            steps.append(step)
            content = content[step]
    return [*steps, error["loc"][-1]] if error["type"] == "missing" else steps


def _mistake(errors: list[Any], content: dict[str, Any]) -> str:
    error, steps = errors[0], _place(errors[0], content)
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps)[1:]
    if error["type"] == "missing":
        return f"The key {key!r} is missing."
    if error["type"] == "extra_forbidden":
        hint = _nearest([step for step in steps if isinstance(step, str)])
        return f"There is no key {key!r}. {hint}"
    wanted = [
        e["msg"].removeprefix("Input should be ") for e in errors if _place(e, content) == steps
    ]
    kinds = (
        " or ".join(dict.fromkeys(wanted)).replace("valid ", "").replace("a dictionary", "a table")
    )
    if kinds.startswith("a table or instance"):
        kinds = "a table"
    if steps == ["opinion"]:
        kinds = "written [[opinion]], in double brackets"
    return f"{key!r} must be {kinds}; got {str(error['input'])[:60]!r}."


def _nearest(steps: list[str]) -> str:
    *parents, own = steps
    keys = [key.rpartition(".") for key in _keys(Study)]
    beside = [name for table, _, name in keys if table.rpartition(".")[2] == "".join(parents[-1:])]
    elsewhere = [
        f"[{table}]" if table else "the top of the file" for table, _, name in keys if name == own
    ]
    close = get_close_matches(own.lower(), beside, n=1, cutoff=0.8 if elsewhere else 0.5)
    if close:
        return f"Did you mean {close[0]!r}?"
    if elsewhere:
        return f"It belongs under {' or '.join(elsewhere)}."
    return f"The keys there are {', '.join(beside) or 'none'}."
