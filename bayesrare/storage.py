"""Reading and writing the files that users keep."""

import os
import platform
import reprlib
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayesrare.errors import InputError

FilePath = str | os.PathLike[str]

LARGEST_TEXT = 1_000_000  # bytes; a real opinion file has under a thousand


def as_path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a file; got {reprlib.repr(given)}.")
    return Path(given).expanduser()


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A draft to write. Whenever the program stops, the old file or the whole new one is left."""
    target = as_path(path).resolve()
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    try:
        try:
            draft.touch(exist_ok=False)
            yield draft
            with draft.open("ab") as stream:
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def write_atomically(path: FilePath, words: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(words.encode("utf-8", "backslashreplace"))


def versions() -> dict[str, str]:
    """Of Python, and of the packages on which a result depends."""
    packages = ("bayesrare", "numpy", "scipy", "pandas", "pymc", "nutpie", "numba")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def read_small_text(path: FilePath) -> str:
    """The text of a file in UTF-8, or in UTF-16 with its mark. A code page is not guessed."""
    try:
        with as_path(path).open("rb") as stream:
            raw = stream.read(LARGEST_TEXT + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > LARGEST_TEXT:
        raise InputError(
            f"{path} has over {LARGEST_TEXT:,} bytes, too many for a file of its kind."
        )
    encoding = "utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    try:
        return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 text (line {line}). Save it as UTF-8.") from None


def require_format(content: Mapping[str, Any], name: str, newest: int) -> None:
    if content.get("format") != name:
        raise InputError(f'This is not a {name} file: it lacks the line format = "{name}".')
    stated = content.get("version")
    if type(stated) is not int or stated < 1:
        raise InputError(f"version must be a whole number, such as {newest}; got {stated!r}.")
    if stated > newest:
        raise InputError(
            f"The file has format version {stated}, and this release reads up to {newest}. "
            "Upgrade bayesrare."
        )
