"""Read years, rounds and dates, and put them on an even grid."""

import calendar
import re
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from opdyn.arrays import Floats, Indices
from opdyn.errors import OpdynError
from opdyn.timeline import EPOCH, NUMBER, QUARTER, Timeline, parse_date, seconds

_NUMBERED = re.compile(r"([^\W\d][^\d]*)(\d{1,15})")
_HALF_YEAR = re.compile(r"(\d{4})-?[SH]([12])")
# The World Bank's DataBank follows each time with its code: "2005 [YR2005]".
_DATABANK = re.compile(r"(.+) \[(?:YR)?\1\]", re.IGNORECASE)
_MONTHS = ["%Y-%m", "%Y/%m", "%Y%m", "%YM%m", "%Y-M%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%Y"]
_YEAR_FIRST = ["%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d"]
_NAMED = [
    *(
        f"%d{gap}{month}{gap}{year}"
        for gap in " -"
        for month in ("%b", "%B")
        for year in ("%Y", "%y")
    ),
    *(f"{month} %d{comma} %Y" for month in ("%b", "%B") for comma in (",", "")),
]
_DAY_FIRST = [f"%d{gap}%m{gap}{year}" for gap in "./-" for year in ("%Y", "%y")]
_MONTH_FIRST = [f"%m{gap}%d{gap}{year}" for gap in "/-" for year in ("%Y", "%y")]
_CLOCKS = ["", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
Place = Callable[[int], str]


class Reading(NamedTuple):
    """Times as numbers in the unit of `timeline`, whose start and step are not yet set."""

    ticks: Floats
    timeline: Timeline


def read_times(texts: list[str], place: Place, date_format: str | None = None) -> Reading:
    """Read distinct texts, all in one spelling. `place(i)` says where text `i` first stands."""
    if all(coded := [_DATABANK.fullmatch(text) for text in texts]):
        return read_times([match[1] for match in coded if match], place)
    if date_format:
        dates = [parse_date(text, date_format) for text in texts]
        if None in dates:
            at = dates.index(None)
            raise OpdynError(f"{place(at)}: {texts[at]!r} is not a date like {date_format!r}.")
        return _from_dates(dates)
    calendar_like = all(re.fullmatch(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])(\d\d)?", t) for t in texts)
    if not calendar_like and all(map(NUMBER.fullmatch, texts)):
        return _from_numbers(texts)
    if all(quarters := [QUARTER.fullmatch(text) for text in texts]):
        ticks = [4 * int(q[1] or q[4]) + int(q[2] or q[3]) - 1 for q in quarters if q]
        return Reading(np.array(ticks, dtype=float), Timeline("quarter"))
    if all(halves := [_HALF_YEAR.fullmatch(text) for text in texts]):
        ticks = [12 * int(half[1]) + 6 * (int(half[2]) - 1) for half in halves if half]
        return Reading(np.array(ticks, dtype=float), Timeline("month"))
    if reading := _try_dates(texts, place):
        return reading
    if all(map(NUMBER.fullmatch, texts)):
        return _from_numbers(texts)
    rounds = [match for text in texts if (match := _NUMBERED.fullmatch(text))]
    if len(rounds) == len(texts) and len({match[1].casefold() for match in rounds}) == 1:
        return Reading(np.array([float(m[2]) for m in rounds]), Timeline(prefix=rounds[0][1]))
    at = _odd_one_out(texts)
    raise OpdynError(
        f"{place(at)}: {texts[at][:60]!r} is not a time, or is not spelled like the others. Use "
        "numbers, dates (2024-03-31, 2024-03, 2024-Q1) or numbered labels (round 3), or give "
        "--date-format."
    )


def _from_numbers(texts: list[str]) -> Reading:
    return Reading(np.array([float(text.replace(",", ".")) for text in texts]), Timeline())


def _odd_one_out(texts: list[str]) -> int:
    shapes = [re.sub(r"\d+", "0", text) for text in texts[:2000]]
    usual = max(shapes, key=shapes.count)
    odd = [at for at, shape in enumerate(shapes) if shape != usual]
    if not odd and parse_date(texts[0], "iso"):
        odd = [at for at, text in enumerate(texts) if not parse_date(text, "iso")]
    return odd[0] if odd else 0


def _all_dates(texts: list[str], forms: list[str], clocks: list[str]) -> list[datetime | None]:
    """The dates under the first form that reads every text; empty if none does."""
    for form in (form + clock for form in forms for clock in clocks):
        if parse_date(texts[0], form) and all(dates := [parse_date(text, form) for text in texts]):
            return dates
    return []


def _try_dates(texts: list[str], place: Place) -> Reading | None:
    if dates := _all_dates(texts, ["iso"], [""]):
        return _from_dates(dates)
    if dates := _all_dates(texts, _MONTHS, [""]):
        ticks, timeline = _from_dates(dates)
        return Reading(ticks, timeline._replace(day=0))
    if dates := _all_dates(texts, _YEAR_FIRST + _NAMED, _CLOCKS):
        return _from_dates(dates)
    day_first, month_first = (_all_dates(texts, f, _CLOCKS) for f in (_DAY_FIRST, _MONTH_FIRST))
    if day_first and month_first and day_first != month_first:
        at = next(at for at in range(len(texts)) if day_first[at] != month_first[at])
        raise OpdynError(
            f"{place(at)}: {texts[at]!r} could have the day or the month first. Give "
            "--date-format, such as %d/%m/%Y or %m/%d/%Y."
        )
    return _from_dates(day_first or month_first) if day_first or month_first else None


def _from_dates(given: list[datetime | None]) -> Reading:
    dates = [date for date in given if date is not None]
    if any(date.hour or date.minute or date.second or date.microsecond for date in dates):
        return Reading(np.array([seconds(date) for date in dates]), Timeline("second"))
    # Months differ in length, so monthly and yearly dates are even only when counted in months.
    ends = [calendar.monthrange(date.year, date.month)[1] for date in dates]
    for day in (31, max(date.day for date in dates)):
        if all(date.day == min(day, end) for date, end in zip(dates, ends, strict=True)):
            months = [12.0 * date.year + date.month - 1 for date in dates]
            return Reading(np.array(months), Timeline("month", day=day))
    days = [float(date.toordinal() - EPOCH.toordinal()) for date in dates]
    return Reading(np.array(days), Timeline("day"))


def in_working_days(reading: Reading, step: float | str | None) -> Reading:
    """Count only the days of the week that daily data keep to, so that Monday follows Friday."""
    ticks, timeline = reading
    if timeline.unit not in ("day", "second") or step not in (None, "any"):
        return reading
    days, clocks = np.divmod(ticks, 86_400 if timeline.unit == "second" else 1)
    ordinals = days.astype(np.intp) + EPOCH.toordinal() - 1  # 0 is a Monday.
    distinct = np.unique(ordinals)
    if np.ptp(clocks) or len(distinct) < 4:
        return reading
    # Three weeks show which days are off. A shorter run may show Saturday and Sunday.
    seen = set((distinct % 7).tolist())
    week = sorted(seen) if np.ptp(distinct) >= 21 else [0, 1, 2, 3, 4]
    passed = set((np.arange(distinct[0], distinct[-1])[:7] % 7).tolist())
    daily = step == "any" or np.median(np.diff(distinct)) == 1
    if not (daily and len(seen) >= 3 and seen <= set(week) and passed - set(week)):
        return reading
    counted = ordinals // 7 * len(week) + np.searchsorted(week, ordinals % 7)
    return Reading(
        counted.astype(float), Timeline("day", weekdays=tuple(week), clock=float(clocks[0]))
    )


def place_on_grid(
    ticks: Floats, runs: Indices, timeline: Timeline, step: float | str | None, place: Place
) -> tuple[Indices, Timeline]:
    """The grid position of each row. The step is by default the commonest between times."""
    if step == "any":
        distinct, positions = np.unique(ticks, return_inverse=True)
        last_step = float(np.diff(distinct)[-1]) if len(distinct) > 1 else 1.0
        listed = tuple(distinct.tolist())
        return positions, timeline._replace(start=listed[0], step=last_step, ticks=listed)
    size = _usual_step(ticks, runs) if step is None else _given_step(step)
    starts, ends = np.full(runs.max() + 1, np.inf), np.full(runs.max() + 1, -np.inf)
    np.minimum.at(starts, runs, ticks)
    np.maximum.at(ends, runs, ticks)
    timeline = timeline._replace(start=float(starts.min()), step=size)
    own, shift = (ticks - starts[runs]) / size, (starts - starts.min()) / size
    if (off := np.abs(own - own.round()) > 1e-3).any():
        row = int(off.argmax())
        label = timeline._replace(start=ticks[row]).label(0)
        unit = "" if timeline.unit == "number" else f" {timeline.unit}s"
        raise OpdynError(
            f"{place(row)}: the times are uneven, since {label} is not a whole number of steps of "
            f"{size:g}{unit} from the first. Correct it, give --step, or count each time as one "
            "step with --step any."
        )
    # Trajectories recorded at different times are counted from their own beginnings.
    if np.abs(shift - shift.round()).max() > 1e-3 or shift.max() > own.max():
        shift, timeline = 0 * shift, Timeline()
    return np.minimum(own + shift[runs], 2**53).round().astype(np.intp), timeline


def _usual_step(ticks: Floats, runs: Indices) -> float:
    order = np.lexsort((ticks, runs))
    gaps = np.diff(ticks[order])[np.diff(runs[order]) == 0]
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return 1.0
    exact, which = np.unique(gaps, return_inverse=True)
    rounded = np.array([float(f"{gap:.10g}") for gap in exact])
    sizes, counts = np.unique(rounded[which], return_counts=True)
    usual = sizes[counts.argmax()]
    # Fractions such as twelfths of a year come rounded, and their mean is nearer the truth.
    near = gaps[np.abs(gaps - usual) < 1e-3 * usual]
    return float(usual if usual.is_integer() else near.mean())


def _given_step(step: float | str) -> float:
    try:
        if 0 < float(step) < np.inf:
            return float(step)
    except (TypeError, ValueError):
        pass
    raise OpdynError(f"The step must be a positive number or 'any', not {step!r}.")
