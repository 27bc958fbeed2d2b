"""The bytes of a file, out of any archive, and what kind of file they are."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from bayesrare.data.readers.options import Reading
from bayesrare.errors import InputError
from bayesrare.options import select_option
from bayesrare.text import listed, plain_name

LARGEST_FILE = 250_000_000  # bytes, once unpacked: a century of five-minute readings
MOST_LAYERS = 3  # of archives within archives

_STARTS = {
    "netcdf": rb"CDF[\x01\x02]|\x89HDF",
    "parquet": rb"PAR1[\x00-\x1f]",
    "xls": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ",
}
_DECOMPRESSORS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_UNREAD_STARTS = {
    rb"CDF\x05": "in the CDF-5 form of netCDF. Convert it to netCDF-4",
    rb"GRIB..[\x00-\xff][\x01\x02]": "GRIB. Convert it to netCDF",
    rb"%PDF-": "a PDF. Save the table as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\x00 ]": "an archive. Unpack it",
    rb"(?i)\s*<(!doctype html|html|table)": "a web page. Save its table as CSV",
    rb"\s*<\?xml": "XML. Download the data as text, or save the table as CSV",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Download the data as text, or load it with pandas",
}
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|(read_?me|licen[cs]e|metadat|disclaimer|citation|terms)[^/]*$)"
    r"|\.(html?|pdf|xml|md|docx?|rtf|png|jpe?g|json)$",
    re.IGNORECASE,
)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Contents:
    kind: str  # "text", "netcdf", "parquet", "xlsx", "xls" or "ods"
    raw: bytes
    path: Path | None = None  # in place of the bytes, for netCDF, which is read in parts


def contents_of(path: Path, column: str | None, reading: Reading) -> tuple[Contents, Reading]:
    """And the options that are left, once a file has been chosen from any archive."""
    try:
        with path.open("rb") as stream:
            start = stream.peek(8)[:8]
            if _kind_of(start) == "netcdf":
                return Contents("netcdf", start, path), reading
            if (size := path.stat().st_size) > LARGEST_FILE:
                raise _too_large(path)
            raw = path.read_bytes() if size else _within_limit(stream, path)  # a pipe has no size
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    for _ in range(MOST_LAYERS + 1):
        kind = _kind_of(raw)
        if kind not in ("zip", *_DECOMPRESSORS):
            _refuse_unread(raw, path)
            return Contents(kind, raw), reading
        try:
            if kind in _DECOMPRESSORS:
                raw = _within_limit(_DECOMPRESSORS[kind](io.BytesIO(raw)), path)
                continue
            archive = zipfile.ZipFile(io.BytesIO(raw))
            if workbook := _workbook_kind(archive):
                return Contents(workbook, raw), reading
            wanted, reading = reading.taking("file")
            raw = _within_limit(archive.open(_data_file(archive, wanted, column)), path)
        except InputError:
            raise
        except (*_DAMAGE, zipfile.BadZipFile) as error:
            what = "xlsx or ods workbook, or zip archive" if kind == "zip" else "compressed file"
            raise InputError(
                f"{path} is not a readable {what} ({error}). It may be cut short, or locked."
            ) from None
    raise InputError(f"{path} holds archives within archives. Unpack it.")


def _kind_of(raw: bytes) -> str:
    return next((kind for kind, start in _STARTS.items() if re.match(start, raw)), "text")


def _refuse_unread(raw: bytes, path: Path) -> None:
    for start, kind in _UNREAD_STARTS.items():
        if re.match(start, raw[:1000].removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise InputError(f"{path} is not a table that can be read: it is {kind}.")


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} holds over the limit of {LARGEST_FILE:,} bytes. Split it, or convert it to "
        "netCDF, unpacked."
    )


def _within_limit(stream: IO[bytes], path: Path) -> bytes:
    """An archive may understate its size, so the limit applies to what comes out."""
    pieces, size = [], 0
    while piece := stream.read(2**24):
        pieces.append(piece)
        size += len(piece)
        if size > LARGEST_FILE:
            raise _too_large(path)
    return b"".join(pieces)


def _workbook_kind(archive: zipfile.ZipFile) -> str | None:
    names = set(archive.namelist())
    if "[Content_Types].xml" in names:
        return "xlsx"
    return "ods" if {"mimetype", "content.xml"} <= names else None


def _data_file(archive: zipfile.ZipFile, wanted: str | None, column: str | None) -> str:
    """The file that is asked for; or the only one with data, or the only one with `column`."""
    every = [name for name in archive.namelist() if not name.endswith("/")]
    if wanted is not None:
        found = [name for name in every if name == wanted] or [
            name for name in every if plain_name(wanted) == plain_name(PurePosixPath(name).name)
        ]
        if len(found) != 1:
            raise InputError(f"The archive has no one file {wanted!r}; it has {listed(every)}.")
        return found[0]
    names = [name for name in every if not _NOT_DATA.search(name)] or every
    if not names:
        raise InputError("The archive is empty.")
    if len(names) > 1 and column is not None and not column.isdecimal():
        starts = {name: archive.open(name).read(20_000) for name in names[:1000]}
        # A packed or binary file may hold the column unseen.
        names = [
            name
            for name, start in starts.items()
            if column.encode(errors="replace").lower() in start.lower()
            or _kind_of(start) != "text"
            or b"\0" in start
        ] or names
    if len(names) > 1:
        largest = max(names, key=lambda name: archive.getinfo(name).file_size)
        raise InputError(
            f"The archive holds several files ({listed(names)}). Choose, as in "
            f"{select_option({'file': largest})}."
        )
    return names[0]
