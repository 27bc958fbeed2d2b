"""What to fit and how: the arguments of `fit`, as one value."""

from dataclasses import dataclass, fields
from typing import Any

AVERAGE = "average"


@dataclass(frozen=True, kw_only=True, eq=False)
class FitSpec:
    """`fit` documents the fields, and `methods.checked` holds them to a method."""

    model: Any = None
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
    scaling: Any = None
    regional_skew: Any = None
    pooling: str = "shape"
    rate: Any = None
    frequency: str = "poisson"
    shape: float | None = None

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
    def covariates(self) -> dict[str, Any]:
        return {"loc": self.loc, "scale": self.scale, "scaling": self.scaling, "rate": self.rate}

    @property
    def structure(self) -> dict[str, Any]:
        """All that shapes the model, beside its name."""
        return self.covariates | {"frequency": self.frequency, "shape": self.shape}

    @property
    def has_covariates(self) -> bool:
        return any(names is not None for names in self.covariates.values())


def is_average(model: Any) -> bool:
    """Of tail models by that name, or of those in a list."""
    return is_list(model) or (isinstance(model, str) and model.lower() == AVERAGE)


def is_list(model: Any) -> bool:
    return isinstance(model, list | tuple)
