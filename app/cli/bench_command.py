"""`duewindow bench`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from duewindow.cli import flags
from duewindow.cli.terminal import note, progress_bar
from duewindow.models.errors import unknown


def bench(
    suites: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SUITE]...",
            help="peers (default), paper, mip, fast, million, files, parallel, reach, family, book, "
            "variants, order-list, shop-lists, due-soon, families, quotes or first-run; with --data "
            "also tardiness, windows, common-date, tardiness-machines, setups or pyjobshop.",
        ),
    ] = None,
    output: Path = flags.output(
        "FOLDER", "Where the tables and plots go.", default=Path("bench-results")
    ),
    most_jobs: int | None = flags.count("Leave out larger cases, and the targets."),
    times: list[Path] | None = flags.option(
        "FILE", "Suite fast: also draw job times from this table."
    ),
    data: Path | None = flags.option("FOLDER", "The public sets; see docs/benchmarks.md."),
    every: int = flags.count("Run only every so-manyth instance of a public set.", default=1),
) -> None:
    """Time the methods and their peers. Exits 1 if their costs disagree, or a run fails."""
    from duewindow.benchmarks.campaign import Campaign
    from duewindow.benchmarks.generators import COSTS
    from duewindow.benchmarks.speed.suites import SUITES, run_suite
    from duewindow.benchmarks.speed.targets import Inputs
    from duewindow.files.frames import FRAME_WRITERS
    from duewindow.files.instance_reading import read
    from duewindow.files.safe_writing import make_folder, write_all
    from duewindow.models.schema import whole_number
    from duewindow.report import style
    from duewindow.report.bench_table import plot_timing, timing_table

    for name in suites or ():
        if name not in SUITES:
            raise unknown("suite", name, SUITES)
    outside = {path.stem: tuple(read(path, costs=COSTS).times().tolist()) for path in times or ()}
    inputs = Inputs(outside, data, whole_number("--every", every, 1, 10**6))
    make_folder(output)
    failed = False
    for name in suites or ["peers"]:
        with progress_bar() as progress:
            frame = run_suite(name, Campaign(progress=progress, note=note), inputs, most_jobs)
        errors = frame.loc[frame["status"] == "error"].to_dict("records")
        suite, agree = SUITES[name], frame["agrees"].all()
        verdict = "No plan costs less than any bound." if agree else "The costs DISAGREE."
        lines = [f"{name}: {suite.about}", timing_table(frame), ""]
        for row in errors:
            lines.append(f"FAILED: {row['contender']}, {row['jobs']} jobs: {row['message']}")
        lines.append(verdict)
        for target in () if most_jobs or errors else suite.targets(frame):
            lines.append(f"{'met' if target.met else 'MISSED'}: {target.goal}: {target.measured}")
        print("\n".join(lines), end="\n\n", flush=True)

        ax = plot_timing(frame, suite.about, style.detached_axes(7, 4.4))
        table, plot = partial(FRAME_WRITERS[".csv"], frame), partial(style.save, ax)
        write_all({output / f"{name}.csv": table, output / f"{name}.png": plot})
        failed |= bool(errors) or not agree
    note(f"the tables and plots are in {output}")
    raise typer.Exit(int(failed))
