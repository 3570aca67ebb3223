"""An instance saved as a user would have it, for timing the whole path."""

import csv
import datetime as dt
import json
from pathlib import Path

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.calendar import Calendar
from duewindow.models.instance import Instance
from duewindow.models.shifts import read_days, read_hours


def save_jobs(instance: Instance, path: Path) -> list[object]:
    """Write the jobs as JSON, CSV or XLSX. Returns the flags that give `solve` the settings."""
    settings = path.with_name("settings.json")
    settings.write_text(json.dumps(instance.settings()))
    header = ("id", "p", "theta")
    rows = zip(
        instance.jobs.ids, instance.jobs.p.tolist(), instance.jobs.theta.tolist(), strict=True
    )
    if path.suffix == ".xlsx":
        import xlsxwriter

        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, header)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
        return ["--settings", settings]

    with path.open("w", newline="") as file:
        if path.suffix == ".csv":
            csv.writer(file).writerow(header)
            csv.writer(file).writerows(rows)
            return ["--settings", settings]
        file.write(json.dumps(instance.to_dict()))
        return []


def save_order_list(instance: Instance, path: Path) -> None:
    """As a shop has it: minutes, dates and times in the German way, and some machines for each order."""
    jobs, count = instance.jobs, len(instance.machines)
    calendar = Calendar(
        dt.datetime(2027, 1, 4, 8), "minutes", read_hours("8-12,13-17"), read_days("mon-fri")
    )
    allowed = np.random.default_rng(0).random((instance.n, count)) < 0.6

    def dates(times: Floats, ending: bool, form: str) -> list[str]:
        moments = calendar.moments(np.nan_to_num(times), ending).tolist()
        return [f"{at:{form}}" if time > 0 else "" for at, time in zip(moments, times, strict=True)]

    columns = {
        "Order": jobs.ids,
        "Minutes": jobs.p.round(1).tolist(),
        "Machines": [",".join(f"M{k + 1}" for k in np.flatnonzero(row)) for row in allowed],
        "Release date": dates(jobs.column("release"), False, "%d.%m.%Y %H:%M"),
        "Due date": dates(jobs.column("due_to"), True, "%d.%m.%Y"),
        "Weight": jobs.column("weight").tolist(),
    }
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
