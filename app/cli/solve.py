"""`duewindow solve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from duewindow.cli import options
from duewindow.cli.options import InstanceOptions, ModelOptions, SolverOptions
from duewindow.cli.terminal import INTERRUPTED, note, progress_bar, say


def solve(
    file: options.InstanceFile,
    source: InstanceOptions,
    model: ModelOptions,
    mip: SolverOptions,
    output: Annotated[
        list[Path] | None,
        options.output_files(".json, .csv, .xlsx, an .html report, or a .png, .svg or .pdf chart"),
    ] = None,
    json: Annotated[bool, options.json_only("result")] = False,
    certificate: Annotated[
        bool, Option("--certificate", help="Add the prices that let `check` prove the plan.")
    ] = False,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    formulation: options.Formulation = None,
) -> None:
    """Find the best plan."""
    from duewindow.files.output import check_outputs
    from duewindow.files.result_json import write_json
    from duewindow.files.results import WRITERS, check_fits, write
    from duewindow.report.summary import summary
    from duewindow.solvers.run import Interrupted
    from duewindow.solvers.solve import solve as solve_instance

    paths = output or []
    check_outputs(paths, WRITERS, [file, source.settings])
    instance = source.read(file)
    check_fits(instance, paths)
    code = 0
    try:
        with progress_bar() as progress:
            result = solve_instance(
                instance,
                method,
                time_limit,
                formulation=formulation,
                gap=gap,
                threads=threads,
                certificate=certificate,
                seed=seed,
                progress=progress,
                note=note,
                **mip.keywords(model),
            )
    except Interrupted as interruption:
        result, code = interruption.result, INTERRUPTED
        say("Interrupted." + (" This is the best plan so far." if result.schedule else ""))

    # An unfinished run must not replace the result of a finished one.
    if code or result.schedule is None:
        wanted = paths
        paths = [p for p in wanted if not p.exists() and (result.schedule or p.suffix == ".json")]
        for path in wanted:
            if path not in paths:
                note(f"{path} was not written")
    write(result, *paths)
    if json:
        sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
        write_json(result, sys.stdout)
    else:
        print(summary(result))
    raise typer.Exit(code or int(result.schedule is None))
