"""Each fit remembers the call that made it, and so do the fits within it."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrare.bayes.model_average import Average
from bayesrare.results.combined import Combined
from bayesrare.results.output import Origin
from bayesrare.results.regional import RegionalFit


def parts_of(fit: Any) -> dict[Any, Any]:
    if isinstance(fit, Average):
        return dict(enumerate(fit.members))
    if isinstance(fit, Combined):
        return dict(fit.fits)
    return dict(fit) if isinstance(fit, RegionalFit) else {}


def with_parts(fit: Any, parts: dict[Any, Any], **fields: Any) -> Any:
    if parts:
        fields |= (
            {"members": tuple(parts.values())} if isinstance(fit, Average) else {"_fits": parts}
        )
    return replace(fit, **fields)


def stamped(fit: Any, origin: Origin) -> Any:
    parts = {
        key: stamped(part, replace(origin, part=(*origin.part, key)))
        for key, part in parts_of(fit).items()
    }
    return with_parts(fit, parts, _origin=origin)


def origin_of(maker: str, data: Any, seed: Any, **arguments: Any) -> Origin:
    """Lists and dicts are copied, since the user may change them later."""
    kept = {
        k: copy(v) if isinstance(v, list | dict | np.ndarray) else v
        for k, v in arguments.items()
        if v is not None
    }
    return Origin(maker, data, kept, seed)
