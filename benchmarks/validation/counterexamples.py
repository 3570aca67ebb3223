"""Search for an instance that shows a gap, and shrink it until it can be worked by hand."""

import copy
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from duewindow.benchmarks.generators import COSTS, Random
from duewindow.benchmarks.validation.gaps import GAPS, Gap
from duewindow.models.instance import Instance

Data = dict[str, Any]
# How many instances to draw of each size, smallest first.
_DRAWS = {1: 60, 2: 300, 3: 600, 4: 600, 5: 300}


def find_counterexample(name: str, seed: int) -> dict[str, Any]:
    """A row with the instance and both costs, or with no instance if none turned up."""
    gap, random = GAPS[name], np.random.default_rng(seed)
    candidates = (_draw(random, gap, n) for n, draws in _DRAWS.items() for _ in range(draws))
    for tried, data in enumerate(candidates, 1):
        if _breaks(gap, data):
            smallest = _shrink(gap, data)
            finding = gap.breaks(Instance.from_dict(smallest))
            assert finding
            claimed = finding.claimed if math.isfinite(finding.claimed) else None
            return {
                "gap": name,
                "tried": tried,
                "instance": smallest,
                "claimed": claimed,
                "true": finding.true,
            }
    return {"gap": name, "tried": sum(_DRAWS.values()), "instance": None}


def _breaks(gap: Gap, data: Data) -> bool:
    return gap.breaks(Instance.from_dict(data)) is not None


def _draw(random: Random, gap: Gap, n: int) -> Data:
    def pick(*values: float) -> float:
        return values[random.integers(len(values))]

    costs = {name: pick(0, 1, 1, 2, 2, 3, 5, 8) for name in COSTS}
    if random.random() < 0.5:
        costs["window_start"], costs["window_size"], costs["tardiness"] = sorted(
            list(costs.values())[1:]
        )
    kind = {"kind": "position", "phi": [1] * n} if random.random() < 0.3 else {"kind": "time"}
    return {
        "jobs": [
            {"p": pick(1, 2, 2, 4, 4, 6, 10, 20), "theta": pick(0.1, 0.5, 0.5, 1, 1)}
            for _ in range(n)
        ],
        "costs": costs,
        "maintenance": {**kind, "base": pick(1, 1, 2, 4)},
        "windows": gap.windows,
        "machines": gap.machines,
    }


def _shrink(gap: Gap, data: Data) -> Data:
    while simpler := next((trial for trial in _simpler(data) if _breaks(gap, trial)), None):
        data = simpler
    return data


def _simpler(data: Data) -> Iterator[Data]:
    """The instance with one job less, with no maintenance, or with one plainer number."""
    for index in range(len(data["jobs"]) if len(data["jobs"]) > 1 else 0):
        yield data | {"jobs": data["jobs"][:index] + data["jobs"][index + 1 :]}
    yield from (
        [{k: v for k, v in data.items() if k != "maintenance"}] if "maintenance" in data else []
    )

    def numbers(instance: Data) -> list[tuple[Data, str]]:
        stop = [(instance["maintenance"], "base")] if "maintenance" in instance else []
        jobs = [(job, key) for job in instance["jobs"] for key in job]
        return [*jobs, *((instance["costs"], key) for key in COSTS), *stop]

    for index, (entry, key) in enumerate(numbers(data)):
        plainer = (
            [t for t in (1, 0.5) if t > entry[key]] if key == "theta" else range(1, entry[key])
        )
        for value in plainer:
            trial = copy.deepcopy(data)
            numbers(trial)[index][0][key] = value
            yield trial
