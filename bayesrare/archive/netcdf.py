"""Fits as netCDF files.

The groups that ArviZ knows hold the draws and the data. The attribute "fit" is JSON that gives the
call that made the fit and all that it found; its arrays are in the group "bayesrare". To load, the
call is made again with few draws, and its findings are replaced by the stored ones.
"""

import hashlib
import json
from dataclasses import fields, replace
from typing import Any

import numpy as np

from bayesrare.analysis.fitting.external import from_draws
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.provenance import parts_of, stamped, with_parts
from bayesrare.analysis.fitting.regularise import regularise
from bayesrare.archive.codec import pack, unpack
from bayesrare.bayes.model_average import Average
from bayesrare.errors import InputError, silently
from bayesrare.families.base import Setting
from bayesrare.hdf5 import require_sound_heaps
from bayesrare.results.output import Origin, Saveable, write_fit
from bayesrare.storage import FilePath, as_path, replacing, require_format, versions

FORMAT, VERSION = "bayesrare-fit", 1
GROUP = "bayesrare"
_FOUND = (
    "method flags engine params draws chains sample_stats prior_seed estimate seed weights before"
)
_FEW_DRAWS = 100


@write_fit.register
def _save(result: Saveable, path: FilePath) -> None:
    import xarray as xr

    from bayesrare.bayes.backend.groups import groups_of

    arrays: dict[str, np.ndarray] = {}
    document = json.dumps(pack(_described(result), arrays))
    own = xr.Dataset(
        {name: ([f"{name}_{i}" for i in range(a.ndim)], a) for name, a in arrays.items()}
    )
    attributes = {"format": FORMAT, "version": VERSION, "versions": json.dumps(versions())}
    attributes |= {"fit": document, "sha256": _digest(document, arrays)}
    tree = xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs=attributes), GROUP: own} | groups_of(result)
    )
    with replacing(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")


def _described(result: Any) -> dict[str, Any]:
    if result._origin is not None:
        return {"origin": result._origin, "found": _findings(result)}
    if not isinstance(result, Average):
        raise InputError(
            "This is part of another result, and cannot be saved alone. Save that one."
        )
    return {
        "average of": [*map(_described, result._members)],
        "found": _findings(result) | {"parts": {}},
    }


def _findings(result: Any) -> dict[str, Any]:
    found = {name: getattr(result, field) for name, field in _fields(result).items()}
    parts = {key: _findings(part) for key, part in parts_of(result).items()}
    return found | {
        "parts": parts,
        "conditions": getattr(getattr(result, "_family", None), "asked", None),
    }


def _fields(result: Any) -> dict[str, str]:
    """The fields that hold a fit's findings, by their stored names."""
    own = {field.name.lstrip("_"): field.name for field in fields(result)}
    return {name: own[name] for name in _FOUND.split() if name in own}


def _digest(document: str, arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256(document.encode())
    for name in sorted(arrays):
        digest.update(np.ascontiguousarray(arrays[name], dtype="<f8").tobytes())
    return digest.hexdigest()


def load(path: FilePath) -> Any:
    """Open a fit that was written by its `save`. It gives the same answers as before."""
    attributes, arrays = _contents(path)
    try:
        require_format(attributes, FORMAT, VERSION)
    except InputError as error:
        known = attributes.get("format") == FORMAT
        raise InputError(
            f"{path}: {error}" if known else f"{path} is netCDF, but not a saved fit."
        ) from None
    if attributes.get("sha256") != _digest(str(attributes.get("fit")), arrays):
        raise InputError(f"{path} has been damaged or edited: its contents fail their checksum.")
    try:
        with silently():
            return _rebuilt(unpack(json.loads(attributes["fit"]), arrays))
    except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        raise InputError(
            f"{path} does not describe a fit that can be rebuilt: {error!r}."
        ) from None


def _contents(path: FilePath) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    import xarray as xr

    try:
        with as_path(path).open("rb") as stream:
            start = stream.read(8)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not start.startswith(b"\x89HDF"):
        raise InputError(
            f"{path} is not a saved fit: it is {'not netCDF-4' if start else 'empty'}."
        )
    try:
        require_sound_heaps(as_path(path))
        with xr.open_dataset(as_path(path), engine="h5netcdf", decode_cf=False) as root:
            attributes = {
                k: v.item() if isinstance(v, np.generic) else v for k, v in root.attrs.items()
            }
        if attributes.get("format") != FORMAT or attributes.get("version") != VERSION:
            return attributes, {}
        own = xr.load_dataset(as_path(path), engine="h5netcdf", group=GROUP)
    except Exception as error:  # HDF5 reports damage in many ways
        raise InputError(
            f"{path} is truncated or damaged, and cannot be opened ({error})."
        ) from None
    arrays = {str(name): variable.to_numpy() for name, variable in own.items()}
    for array in arrays.values():
        array.flags.writeable = False
    return attributes, arrays


def _rebuilt(described: dict[str, Any]) -> Any:
    found = described["found"]
    if "average of" in described:
        return _restored(Average.of([*map(_rebuilt, described["average of"])], 0), found)
    origin: Origin = described["origin"]
    if origin.maker == "from_draws":
        result = from_draws(None, origin.data, **origin.arguments, **_in_user_units(found, origin))
    else:
        quickly = {"engine": "auto", "draws": _FEW_DRAWS, "seed": 0}
        makers: dict[str, Any] = {"fit": fit, "regularise": regularise}
        result = makers[origin.maker](origin.data, **{**origin.arguments, **quickly})
    result = stamped(result, replace(origin, part=()))
    for key in origin.part:
        result = parts_of(result)[key]
    return _restored(result, found)


def _in_user_units(found: dict[str, Any], origin: Origin) -> dict[str, Any]:
    return {
        name: draws * (origin.data.sign if name == "loc" else 1)
        for name, draws in found["draws"].items()
    }


def _restored(result: Any, found: dict[str, Any]) -> Any:
    own = {field: found[name] for name, field in _fields(result).items() if name in found}
    if found["conditions"] is not None:
        own["_family"] = result._family.under(Setting(*found["conditions"]))
    parts = {key: _restored(parts_of(result)[key], part) for key, part in found["parts"].items()}
    return with_parts(result, parts, **own)
