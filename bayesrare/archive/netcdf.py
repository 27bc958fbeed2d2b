"""Results as netCDF files.

The attribute "fit" is JSON that holds the whole state of the result, and its larger arrays are in
the group "bayesrare". For a fit, the groups that ArviZ knows repeat the draws and the data.
"""

import hashlib
import json
from typing import Any

import numpy as np

from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.multivariate.extreme_region import ExtremeRegion
from bayesrare.analysis.multivariate.max_stable import StormFit
from bayesrare.analysis.systems.comparison import MethodComparison
from bayesrare.archive import version_1
from bayesrare.archive.codec import Packer, Unpacker
from bayesrare.errors import InputError, silently
from bayesrare.hdf5 import require_sound_heaps
from bayesrare.results.fit import Fit
from bayesrare.results.output import Reproducible, Saveable
from bayesrare.results.regional import RegionalFit
from bayesrare.storage import FilePath, as_path, replacing, require_format, versions

FORMAT, VERSION = "bayesrare-fit", 2
GROUP = "bayesrare"

Saved = Fit | RegionalFit | Comparison | MethodComparison | ExtremeRegion | StormFit


def save(result: Saveable, path: FilePath) -> None:
    import xarray as xr

    from bayesrare.bayes.backend.groups import groups_of

    pack = Packer()
    document, arrays = json.dumps(pack(result)), pack.arrays
    groups = groups_of(result) if isinstance(result, Reproducible) else {}
    own = xr.Dataset(
        {name: ([f"{name}_{i}" for i in range(a.ndim)], a) for name, a in arrays.items()}
    )
    attributes = {"format": FORMAT, "version": VERSION, "versions": json.dumps(versions())}
    attributes |= {"fit": document, "sha256": _digest(document, arrays)}
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), GROUP: own} | groups)
    with replacing(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")


def _digest(document: str, arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256(document.encode())
    for name in sorted(arrays):
        digest.update(np.ascontiguousarray(arrays[name], dtype="<f8").tobytes())
    return digest.hexdigest()


def load(path: FilePath) -> Saved:
    """Open a result that was written by its `save`. It gives the same answers as before.

    Parameters
    ----------
    path
        The file to read.

    Returns
    -------
    object
        The fit or the table that was saved.

    Examples
    --------
    >>> import bayesrare as br
    >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
    >>> fit.save("fit.nc")
    >>> br.load("fit.nc").return_level(100).value == fit.return_level(100).value
    True
    """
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
            stored = Unpacker(arrays)(json.loads(attributes["fit"]))
            return version_1.rebuilt(stored) if attributes["version"] == 1 else stored
    except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        raise InputError(
            f"{path} does not describe a result that can be rebuilt: {error!r}."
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
        if attributes.get("format") != FORMAT or attributes.get("version") not in (1, VERSION):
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
