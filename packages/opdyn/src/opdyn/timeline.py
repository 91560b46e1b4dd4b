"""An evenly spaced grid of times: numbers, dates, months or numbered labels."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

from opdyn.errors import OpdynError

Time = int | float | str | date
Unit = Literal["number", "second", "day", "month", "quarter"]
EPOCH = datetime(1970, 1, 1)
NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d{1,2})?")
QUARTER = re.compile(r"(\d{4})[-\s]?[Qq]([1-4])|[Qq]([1-4])[-\s/]?(\d{4})")


class Timeline(NamedTuple):
    """Position `p` on the grid is `start + p * step`, counted in `unit` since year 0 or 1970.

    `prefix` is the text before a number ("round "); `day` is the day of a monthly date, 31 for
    a month's end and 0 where the data name no day. `ticks` lists the times of a grid whose uneven
    spacing the user chose to ignore; later positions continue from its last by `step`. With
    `weekdays` (0 is Monday), only these days are counted, each at `clock` seconds after midnight.
    """

    unit: Unit = "number"
    start: float = 0
    step: float = 1
    prefix: str = ""
    day: int = 0
    ticks: tuple[float, ...] = ()
    weekdays: tuple[int, ...] = ()
    clock: float = 0

    def tick(self, position: int) -> float:
        if not self.ticks:
            return self.start + position * self.step
        known = min(position, len(self.ticks) - 1)
        return self.ticks[known] + (position - known) * self.step

    def after(self, steps: int) -> "Timeline":
        """The same grid, begun `steps` later."""
        return self._replace(start=self.tick(steps), ticks=tuple(self.ticks[steps:]))

    def label(self, position: int) -> Time:
        tick = self.tick(position)
        if self.unit == "number":
            number = round(tick) if float(tick).is_integer() else float(f"{tick:.14g}")
            return f"{self.prefix}{number}" if self.prefix else number
        if self.unit == "second":
            return EPOCH + timedelta(seconds=tick)
        if self.weekdays:
            weeks, at = divmod(round(tick), len(self.weekdays))
            moment = datetime.min + timedelta(7 * weeks + self.weekdays[at], self.clock)
            return moment if self.clock else moment.date()
        if self.unit == "day":
            return EPOCH.date() + timedelta(days=round(tick))
        if self.unit == "quarter":
            return f"{round(tick) // 4}-Q{round(tick) % 4 + 1}"
        year, month = divmod(round(tick), 12)
        if not self.day:
            return f"{year}-{month + 1:02}"
        return date(year, month + 1, min(self.day, calendar.monthrange(year, month + 1)[1]))


def locate(timeline: Timeline, count: int, time: Time, side: Literal["before", "after"]) -> int:
    """Of `count` positions, the one at `time`, or the nearest on the given side of it."""
    labels = [str(timeline.label(position)) for position in range(count)]
    text = str(time).strip()
    if text in labels:
        return labels.index(text)
    ticks = np.array([timeline.tick(position) for position in range(count)])
    wanted = _tick(timeline, text)
    span = f"The times run from {labels[0]} to {labels[-1]}"
    if wanted is None:
        raise OpdynError(f"{text!r} is not a time like those of the data. {span}.")
    slack = 1e-6 * timeline.step
    found = np.flatnonzero(ticks <= wanted + slack if side == "before" else ticks >= wanted - slack)
    if not len(found):
        raise OpdynError(f"There is no time at or {side} {text}. {span}.")
    return int(found[-1 if side == "before" else 0])


def _tick(timeline: Timeline, text: str) -> float | None:
    if timeline.unit == "number":
        text = text.removeprefix(timeline.prefix)
        return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None
    if quarter := QUARTER.fullmatch(text):
        text = f"{quarter[1] or quarter[4]}-{3 * int(quarter[2] or quarter[3]) - 2:02}-01"
    if timeline.unit in ("month", "quarter") and (month := parse_date(text, "%Y-%m")):
        months = 12 * month.year + month.month - 1
        return months if timeline.unit == "month" else months // 3
    moment = parse_date(text, "iso") or parse_date(text, "%Y-%m")
    if moment is None:
        return None
    if week := timeline.weekdays:
        weeks, day = divmod(moment.toordinal() - 1, 7)
        return weeks * len(week) + sum(each < day for each in week) - (day not in week) / 2
    if timeline.unit in ("second", "day"):
        return seconds(moment) / (86_400 if timeline.unit == "day" else 1)
    months = 12 * moment.year + moment.month - 1
    if timeline.unit == "quarter":
        return months // 3
    day = min(timeline.day or moment.day, calendar.monthrange(moment.year, moment.month)[1])
    return months + (moment.day - day) / 32


def parse_date(text: str, form: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if form == "iso" else datetime.strptime(text, form)
    except (ValueError, re.error):
        return None


def seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
