"""Flags: sentences that say why a number may be wrong, each with a stable code."""

from typing import Self


class Flag(str):
    """Text with a `code`, such as "few-values". The words may improve; the code stays."""

    code: str
    _finding: str
    _remedy: str

    def __new__(cls, code: str, finding: str, remedy: str = "") -> Self:
        """The `remedy` is given apart only where a caller may need to put another in its place."""
        flag = super().__new__(cls, f"{finding} {remedy}" if remedy else finding)
        vars(flag).update(code=code, _finding=finding, _remedy=remedy)
        return flag

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str]]:
        return type(self), (self.code, self._finding, self._remedy)

    def after(self, opening: str) -> "Flag":
        """The same flag, begun with words that say where it arose."""
        return Flag(self.code, opening + self._finding, self._remedy)

    def with_remedy(self, remedy: str) -> "Flag":
        return Flag(self.code, self._finding, remedy)


Flags = tuple[Flag, ...]


def as_flag(words: str) -> Flag:
    """For text that comes from outside, and may have no code."""
    return words if isinstance(words, Flag) else Flag("other", str(words))
