"""An instance saved as a user would have it, for timing the whole path."""

import csv
import json
from pathlib import Path

from duewindow.models.instance import Instance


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
