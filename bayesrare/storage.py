"""Reading and writing the files that users keep."""

import os
import reprlib
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesrare.errors import InputError

FilePath = str | os.PathLike[str]

LARGEST_TEXT = 1_000_000  # bytes; a real opinion file has under a thousand


def as_path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a file; got {reprlib.repr(given)}.")
    return Path(given).expanduser()


def write_atomically(path: FilePath, words: str) -> None:
    """Leave either the old file or the whole new one, whenever the program is stopped."""
    target = as_path(path).resolve()
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(words.encode("utf-8", "backslashreplace"))
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def read_small_text(path: FilePath) -> str:
    """The text of a file as editors save it: UTF-8, UTF-16 with its mark, or Windows-1252."""
    try:
        with as_path(path).open("rb") as stream:
            raw = stream.read(LARGEST_TEXT + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > LARGEST_TEXT:
        raise InputError(
            f"{path} has over {LARGEST_TEXT:,} bytes, too many for a file of its kind."
        )
    marked = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252"):
        try:
            return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path} is not text. Save it as UTF-8.")


def require_format(content: Mapping[str, Any], name: str, newest: int) -> None:
    if content.get("format") != name:
        raise InputError(f'This is not a {name} file: it lacks the line format = "{name}".')
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"version must be a whole number, such as {newest}; got {version!r}.")
    if version > newest:
        raise InputError(
            f"The file has format version {version}, and this release reads up to {newest}. "
            "Upgrade bayesrare."
        )
