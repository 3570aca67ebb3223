"""An instance saved as a user would have it, for timing the whole path."""

import csv
import json
from itertools import chain
from pathlib import Path

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.calendar import Calendar
from duewindow.models.instance import Instance


def save_jobs(instance: Instance, path: Path) -> list[object]:
    """Write the jobs as JSON, CSV or XLSX. Returns the flags that give `solve` the settings."""
    settings = path.with_name("settings.json")
    settings.write_text(json.dumps(instance.settings()))
    header, jobs = ("id", "p", "theta"), instance.jobs
    rows = zip(jobs.ids, jobs.p.tolist(), jobs.theta.tolist(), strict=True)
    if path.suffix == ".json":
        path.write_text(json.dumps(instance.to_dict()))
        return []
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(chain([header], rows))
    else:
        import xlsxwriter

        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(chain([header], rows)):
                sheet.write_row(number, 0, row)
    return ["--settings", settings]


def save_order_list(instance: Instance, path: Path) -> None:
    """As a shop has it: minutes, dates and times in the German way, and some machines for each order."""
    jobs, count = instance.jobs, len(instance.machines)
    shop = {"start": "2027-01-04", "unit": "minutes", "hours": "8-12,13-17", "days": "mon-fri"}
    calendar = Calendar.read(shop, None)
    allowed = np.random.default_rng(0).random((instance.n, count)) < 0.6

    def dates(times: Floats, ending: bool, form: str) -> list[str]:
        moments = calendar.moments(np.nan_to_num(times), ending).tolist()
        return [f"{at:{form}}" if time > 0 else "" for at, time in zip(moments, times, strict=True)]

    columns = {
        "Order": jobs.ids,
        "Minutes": instance.shortest_times().round(1).tolist(),
        "Machines": [",".join(f"M{k + 1}" for k in np.flatnonzero(row)) for row in allowed],
        "Release date": dates(jobs.column("release"), False, "%d.%m.%Y %H:%M"),
        "Due date": dates(jobs.column("due_to"), True, "%d.%m.%Y"),
        "Weight": jobs.column("weight").tolist(),
    }
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
