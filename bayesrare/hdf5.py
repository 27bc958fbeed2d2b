"""A check of HDF5 files, for damage on which the library would loop for ever."""

import mmap
import struct
from pathlib import Path

SEARCHED = 2**28  # bytes from the start, where a file keeps nearly all its attributes
_HEAP = b"GCOL\x01\x00\x00\x00"
_OBJECT = struct.Struct("<H6xQ")  # the index of an object in a global heap, and its size


def require_sound_heaps(source: Path | bytes) -> None:
    """Raise `OSError` if a walk through some global heap would never reach its end."""
    if isinstance(source, bytes):
        _check(source)
        return
    with source.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        _check(content)


def _check(content: bytes | mmap.mmap) -> None:
    start = content.find(_HEAP, 0, SEARCHED)
    while start >= 0:
        size = int.from_bytes(content[start + 8 : start + 16], "little")
        at, end = start + 16, min(start + size, len(content))
        while at + _OBJECT.size <= end:
            index, length = _OBJECT.unpack_from(content, at)
            # Index 0 is the free space, whose length counts its own header.
            step = _OBJECT.size + -(-length // 8) * 8 if index else length
            if not 0 < step <= size:
                raise OSError("a heap of attributes is corrupt")
            at += step
        start = content.find(_HEAP, start + 1, SEARCHED)
