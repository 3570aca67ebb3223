"""Compile the kernels on a toy instance, so that a first run's time limit goes to the problem."""

from functools import cache
from typing import Literal

from duewindow.models.errors import Note
from duewindow.models.instance import Instance
from duewindow.solvers.compiled import announcing
from duewindow.solvers.control import Control
from duewindow.solvers.fast.method import solve_fast

_TOY = {
    "jobs": [
        {"p": p, "theta": theta}
        for p, theta in ((1, 1), (2, 1), (3, 1), (9, 0.2), (9, 0.2), (9, 0.2))
    ],
    "costs": {"earliness": 4, "tardiness": 10, "window_start": 5, "window_size": 6},
    "maintenance": {"base": 5},
    "windows": {"scope": "machine"},
}


def warm_up(method: Literal["fast", "configurations", "search"], note: Note) -> None:
    with announcing(note):
        _solve_toy(method)


@cache
def _solve_toy(method: str) -> None:
    solve_fast(Instance.from_dict(_TOY), Control())
    if method == "fast":
        return
    from duewindow.solvers.parallel.annealer import Annealer
    from duewindow.solvers.parallel.exact import solve_configurations
    from duewindow.solvers.parallel.shop import Shop

    instance = Instance.from_dict(_TOY | {"machines": 2})
    plan = solve_configurations(instance, Control()).plan
    if method == "search" and plan:
        Annealer(Shop(instance)).cool(plan, 1.0, 1, 0, lambda: False)
