"""The chart's axis in dates. It runs in working time, so each closing is a line across it."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from duewindow.models.arrays import Floats
from duewindow.models.calendar import Calendar
from duewindow.models.shifts import DAY
from duewindow.report import style
from duewindow.report.clock import DatedClock

_MOST_TICKS, _MOST_WITH_YEARS = 11, 7
_CLOSED: dict[str, Any] = {"color": style.PURPLE, "alpha": 0.6}
# Each kind of closing lasts at least so many seconds, and is drawn if the chart spans at most so many days.
_CLOSINGS: tuple[tuple[str, int, int, dict[str, Any]], ...] = (
    ("closed for a day or more", DAY, 400, _CLOSED | {"linewidth": 2.5}),
    ("closed between shifts", 1, 15, _CLOSED | {"linewidth": 0.6, "linestyle": "--"}),
)
_HOURS = np.array([1 / 60, 1 / 12, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 12])


def show_dates(ax: Axes, calendar: Calendar) -> list[Artist]:
    """Returns the entries for the legend."""
    clock, end = DatedClock(calendar), ax.get_xlim()[1]
    first, last = int(calendar.days_of(0.0, False)), int(calendar.days_of(end, True))
    # A day in another year is named with that year, which takes more room.
    years = calendar.dates_of([first, last]).astype("datetime64[Y]")
    most = _MOST_TICKS if years[0] == years[1] else _MOST_WITH_YEARS
    days = np.arange(first, last + 1, 1 + (last - first) // most)
    ticks = np.maximum(0.0, calendar.openings_of(days))
    if last - first < 3:
        ticks = _whole_hours(calendar, end)
    elif ticks[1] < 0.7 * (ticks[2] - ticks[1]):
        ticks = ticks[1:]  # The first day is too short for its name.
    labels = ["\n".join(clock.day_and_time(tick, ending=False)) for tick in ticks.tolist()]
    ax.set_xticks(ticks, labels, fontsize=8)
    ax.set(xlabel="Working time", xlim=(0, end))

    entries: list[Artist] = []
    times = calendar.shifts_of(first, min(last, first + _CLOSINGS[0][2]))
    times = times[(times > 0) & (times < end)]
    closed = calendar.steady(times, False) - calendar.steady(times, True)
    for label, least, most_days, look in _CLOSINGS:
        if (these := closed >= least).any() and last - first <= most_days:
            ax.vlines(times[these], 0, 1, transform=ax.get_xaxis_transform(), zorder=1, **look)
            entries.append(Line2D([], [], label=label, **look))
        closed[these] = 0
    return entries


def _whole_hours(calendar: Calendar, end: float) -> Floats:
    """Even steps of working time from the day's opening."""
    steps = _HOURS * 3600 / calendar.seconds
    step = steps[min(int(np.searchsorted(steps, end / _MOST_TICKS)), len(steps) - 1)]
    opening = float(calendar.openings_of(calendar.days_of(0.0, False)))
    ticks = np.arange(np.ceil(-opening / step - 1e-9) * step + opening, end, step)
    return np.maximum(0.0, ticks) if len(ticks) else np.zeros(1)
