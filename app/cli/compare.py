"""`duewindow compare`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from duewindow.cli import options
from duewindow.cli.options import CampaignOptions, InstanceOptions, ModelOptions, SolverOptions
from duewindow.models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def compare(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Instances or job tables.")],
    campaign: CampaignOptions,
    source: InstanceOptions,
    model: ModelOptions,
    mip: SolverOptions,
    method: Annotated[
        list[str] | None, options.name("A method to run; all by default. Can be repeated.")
    ] = None,
    formulation: Annotated[
        list[str] | None, options.name("A formulation to run. Can be repeated.")
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The limit for each solve.")
    ] = 60.0,
    gap: options.Gap = None,
    threads: options.Threads = None,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="FILE", help="Write .csv or .json, with a journal beside it."
        ),
    ] = None,
    json: Annotated[
        bool, Option("--json", help="Print the rows as JSON, and nothing else.")
    ] = False,
) -> None:
    """Run the methods and formulations side by side. Exits 1 if they disagree."""
    from duewindow.benchmarks.compare import compare as compare_instances
    from duewindow.files.frames import FRAME_WRITERS
    from duewindow.files.output import check_outputs, write_all

    paths = [output] if output else []
    check_outputs(paths, FRAME_WRITERS, [*files, source.settings])
    instances = {file: source.read(file) for file in files}
    with campaign.started(output and output.with_name(f"{output.name}.journal")) as running:
        frame = compare_instances(
            instances,
            options.split_lists(method),
            options.split_lists(formulation),
            time_limit,
            running,
            gap=gap,
            threads=threads,
            **mip.keywords(model),
        )
    write_all({path: partial(FRAME_WRITERS[path.suffix.lower()], frame) for path in paths})
    print(
        frame.to_json(orient="records", indent=1, double_precision=15) if json else _as_text(frame)
    )
    if (frame["status"] == "refused").all():
        raise InputError(frame["message"].iloc[0])
    raise typer.Exit(int(not frame["agrees"].all() or frame["objective"].isna().all()))


def _as_text(frame: "pd.DataFrame") -> str:
    import pandas as pd

    from duewindow.report.grid import aligned
    from duewindow.report.summary import figure, percent, plural

    def cell(value: Any, show: Any) -> str:
        return "" if pd.isna(value) else str(show(value))

    shown = {
        "status": ("status", str),
        "cost": ("objective", figure),
        "bound": ("lower_bound", figure),
        "gap": ("gap", lambda gap: percent(gap) if gap > 1e-6 else "0"),
        "LP": ("lp_relaxation", figure),
        "nodes": ("nodes", "{:,}".format),
        "rows": ("rows", "{:,}".format),
        "columns": ("columns", "{:,}".format),
        "build s": ("build_time", "{:.2f}".format),
        "solve s": ("solve_time", "{:.2f}".format),
    }
    blocks = []
    for instance, group in frame.groupby("instance", sort=False):
        rows, notes = [], []
        for row in group.to_dict("records"):
            name = row["method"] + cell(row["formulation"], " {}".format)
            rows.append([name, *(cell(row[key], show) for key, show in shown.values())])
            notes += [] if pd.isna(row["message"]) else [f"{name}: {row['message']}"]
        title = f"{instance}: {plural(group['jobs'].iloc[0], 'job')}"
        blocks.append(
            "\n".join([title, aligned(["method", *shown], rows, left=2), *notes, _verdict(group)])
        )
    versions = {part for text in frame["versions"].dropna() for part in text.split(", ")}
    return "\n\n".join([*blocks, ", ".join(sorted(versions))])


def _verdict(group: "pd.DataFrame") -> str:
    proved = group[group["status"] == "optimal"]
    if not group["agrees"].all():
        return "They DISAGREE: one's plan costs less than another's bound."
    if len(proved) < 2:
        return "No plan is below any bound, but fewer than two are proved."
    caveat = "" if proved["independent"].any() else " None is an independent check of the weights."
    return f"The {len(proved)} proved results agree.{caveat}"
