"""What a machine's settings must satisfy, given the jobs that it may run."""

import math

import numpy as np

from duewindow.models.errors import InputError, shown
from duewindow.models.jobs import Jobs
from duewindow.models.machines import Machine
from duewindow.models.schema import LARGEST

# Times and prices may each be 1e30, and their products with this must still fit a float.
_MOST_GROWTH = 1e100


def check_machine(machine: Machine, jobs: Jobs, longest_run: int) -> None:
    """A plan may have no stop, so a run can hold all the jobs that the machine can run."""
    try:
        if machine.maintenance:
            machine.maintenance.check_covers(len(jobs))
    except InputError as error:
        raise InputError(f"maintenance{'' if str(error)[0] == '.' else ': '}{error}") from None

    ageing, rate = machine.wear.ageing, machine.wear.deterioration
    if not isinstance(ageing, tuple):
        _check_exponent("wear.ageing", ageing, longest_run)
    elif len(ageing) < longest_run:
        raise InputError(
            f"wear.ageing has {len(ageing)} factor(s); a run can have {longest_run:,} jobs, and each "
            "place needs one"
        )
    if jobs.ageing is not None:
        job = int(np.nan_to_num(np.abs(jobs.ageing)).argmax())
        _check_exponent(f"job {shown(jobs.ids[job])}: ageing", jobs.ageing[job], longest_run)

    # Without a reset, the growth of the stops ages the machine too.
    sigma = machine.maintenance.sigma if machine.maintenance and not machine.wear.reset else 0.0
    if (longest_run - 1) * math.log1p(rate * (1 + sigma)) > math.log(_MOST_GROWTH):
        most = math.expm1(math.log(_MOST_GROWTH) / (longest_run - 1)) / (1 + sigma)
        raise InputError(
            f"wear.deterioration is {shown(rate)}; over {longest_run:,} jobs the times would grow "
            f"more than {_MOST_GROWTH:g}-fold and overflow. It must be below about {most:.2g}"
        )


def _check_exponent(place: str, exponent: float, longest_run: int) -> None:
    if abs(exponent) * math.log(max(longest_run, 1)) > math.log(LARGEST):
        raise InputError(
            f"{place} is {shown(exponent)}; over {longest_run:,} jobs the factor would change more "
            f"than {LARGEST:g}-fold and overflow"
        )
