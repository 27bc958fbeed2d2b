"""Dates that are spread over columns of years, months, days and hours, with names or without."""

from collections.abc import Sequence

import numpy as np

from bayesrare.data.readers.cells import SAMPLE, Column, without_units
from bayesrare.data.readers.dates import CLOCK, month_number, whole_number
from bayesrare.data.times import DAY_OF_YEAR_NAMES, PART_NAMES, PLAUSIBLE_YEARS, YEAR, YEAR_NAMES

Parts = dict[str, Column]  # by "year", "month", "day of year", "hour" and so on

DAY_OF_YEAR = "day of year"
_MOST = {"month": 12, "day": 31, "hour": 24, "minute": 59, "second": 59, DAY_OF_YEAR: 366}
# A column of small numbers may be of stations or of weeks. That of a calendar fills its range.
_FILLED = {"month": 12, "day": 28, DAY_OF_YEAR: 365}


def runs_in_order(numbers: np.ndarray) -> bool:
    if numbers.size < 2:
        return False
    rising, falling = numbers[1:] > numbers[:-1], numbers[1:] < numbers[:-1]
    return bool(max(rising.mean(), falling.mean()) > 0.9)


def clock_among(columns: Sequence[Column]) -> Column | None:
    return next((column for column in columns if column.mostly(CLOCK.fullmatch)), None)


def _could_be(part: str, column: Column) -> bool:
    convert = month_number if part == "month" else whole_number
    numbers = np.array([convert(cell) for cell in column.sample])
    least, most = PLAUSIBLE_YEARS if part == YEAR else (0, _MOST[part])
    return bool(numbers.size and np.mean((numbers >= least) & (numbers <= most)) > 0.9)


def named_part(part: str, columns: Sequence[Column], names: Sequence[str] = ()) -> Column | None:
    """A loose name, such as "mm" or "h", counts only if the cells suit it."""
    for name in names or PART_NAMES[part]:
        for column in columns:
            if without_units(column.name) != name:
                continue
            sure = column.key == part and part in ("month", "day")
            sure |= part == YEAR and name in (*YEAR_NAMES, "yy")
            if sure or _could_be(part, column):
                return column
    return None


def named_parts(columns: Sequence[Column], values_chosen: bool) -> Parts:
    year = named_part(YEAR, columns)
    if year is None:  # such as "AccidentYear"
        loose = (c for c in columns if c.key.endswith("year") and _could_be(YEAR, c))
        year = next(loose, None)
    if year is None:
        return {}
    parts = {YEAR: year}
    for part in ("month", "day"):
        column = named_part(part, [c for c in columns if c not in parts.values()])
        spare = values_chosen or len(columns) > len(parts) + 1
        if column is None or not (spare or column.key == part):
            break
        parts[part] = column
    if list(parts) == [YEAR, "month"] and len(parts["month"].key) <= 2 and _one_a_year(year):
        del parts["month"]  # millimetres or metres, more likely
    if "day" not in parts:
        days = named_part(DAY_OF_YEAR, columns, DAY_OF_YEAR_NAMES)
        if days is None and "month" not in parts:
            days = named_part(DAY_OF_YEAR, columns, ("day",))
            days = days if days is not None and _largest(days) > 31 else None
        if days is not None:
            return {YEAR: year, DAY_OF_YEAR: days}
    clearly = year.key.endswith("year") or without_units(year.name) in YEAR_NAMES
    return parts if clearly or len(parts) > 1 else {}


def unnamed_parts(columns: Sequence[Column], year: Column | None, values_chosen: bool) -> Parts:
    """Neighbouring columns that, read as a date, put the rows in order and tell them apart."""
    spare = len(columns) if values_chosen else len(columns) - 1
    for column in [year] if year else [c for c in columns if _could_be(YEAR, c)]:
        at = list(columns).index(column)
        # Without a header, 1923,40 may be one number with a decimal comma.
        alone = at == 0 and (values_chosen or columns[-1].named or "." in columns[-1].cell(0))
        for parts in _layouts(columns, at)[0 if alone else 1 :]:
            if len(parts) <= spare and _is_calendar(parts) and _orders_rows(parts, columns):
                return _with_minutes(parts, columns) if len(parts) < spare else parts
    return {}


def _layouts(columns: Sequence[Column], at: int) -> list[Parts]:
    """The ways in which a date may lie about its column of years, from that column alone up."""
    year, after = columns[at], columns[at + 1 :]
    layouts = [dict(zip(PART_NAMES, (year, *after[:n]), strict=False)) for n in range(6)]
    days = [{YEAR: year, DAY_OF_YEAR: day} for day in after[:1]]
    layouts += days + [own | {"hour": hour} for own in days for hour in after[1:2]]
    if at >= 1:
        layouts.append({YEAR: year, "month": columns[at - 1]})
    for month, day in ((at - 1, at - 2), (at - 2, at - 1)) if at >= 2 else ():
        date = {YEAR: year, "month": columns[month], "day": columns[day]}
        layouts += [date | dict(zip(("hour", "minute"), after[:n], strict=False)) for n in range(3)]
    return layouts


def _largest(column: Column) -> float:
    return float(np.nanmax([0, *map(month_number, column.distinct()[1])]))


def _is_calendar(parts: Parts) -> bool:
    if not all(_could_be(part, column) for part, column in parts.items()):
        return False
    finest = next((part for part in (DAY_OF_YEAR, "day", "month") if part in parts), None)
    if finest is None:
        return True
    column = parts[finest]
    if finest == "month" and column.named:
        return False  # twelve stations, or twelve runs of a model, look just the same
    padded = any(len(c) > 1 and c[0] == "0" for part in parts.values() for c in part.sample)
    return _largest(column) >= _FILLED[finest] or (padded and not column.named)


def _orders_rows(parts: Parts, columns: Sequence[Column]) -> bool:
    keys = np.zeros(min(SAMPLE, len(parts[YEAR])))
    for column in parts.values():
        keys = 400 * keys + [month_number(cell) for cell in column.texts(SAMPLE)]
    if len(parts) > 1 and "hour" not in parts and clock_among(columns):
        keys = keys[np.diff(keys, prepend=np.nan) != 0]
        return keys.size < 2 or runs_in_order(keys)
    if len(parts) == 1:  # a few rising values may be anything
        return keys.size > 2 and runs_in_order(keys) and np.median(np.abs(np.diff(keys))) == 1
    return runs_in_order(keys)


def _with_minutes(parts: Parts, columns: Sequence[Column]) -> Parts:
    """Hourly rows are told apart without their minutes, which are the same in all."""
    if list(parts)[-1] != "hour":
        return parts
    following = columns[list(columns).index(parts["hour"]) + 1 :][:1]
    steady = [c for c in following if len(set(c.sample)) == 1 and _could_be("minute", c)]
    return parts | dict(zip(["minute"], steady, strict=False))


def _one_a_year(years: Column) -> bool:
    return 1 < len(years) == len(years.distinct()[1])
