"""What to fit and how: the arguments of `fit`, as one value."""

from dataclasses import dataclass, fields
from typing import Any

AVERAGE = "average"


@dataclass(frozen=True, kw_only=True, eq=False)
class FitSpec:
    """`fit` documents the fields, and `methods.checked` holds them to a method."""

    model: str | None = None
    method: str = "bayes"
    prior: Any = None
    engine: str = "auto"
    draws: int = 4000
    interval: str | None = None
    replicates: int = 1000
    progress: bool = False
    window: tuple[float, float] | None = None
    weighted: bool = False
    loc: Any = None
    scale: Any = None
    at: Any = None
    thresholds: Any = None

    @property
    def given(self) -> dict[str, Any]:
        """The fields that do not have their defaults."""
        values = {field.name: (getattr(self, field.name), field.default) for field in fields(self)}
        return {
            name: value
            for name, (value, default) in values.items()
            if value is not None and (default is None or value != default)
        }

    @property
    def sampling(self) -> dict[str, Any]:
        return {"engine": self.engine, "draws": self.draws, "progress": self.progress}

    @property
    def has_covariates(self) -> bool:
        return self.loc is not None or self.scale is not None


def is_average(model: Any) -> bool:
    return isinstance(model, str) and model.lower() == AVERAGE
