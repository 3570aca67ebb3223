import numpy as np
import pytest

import duewindow
from duewindow import InputError
from duewindow.models.evaluator import best_window
from duewindow.solvers.enumeration import window_cost
from support import small_instances, tiny_instance


def plan(**entry):
    stop = [{"after": 1, "resource": 4}]
    return {"machines": [{"sequence": ["A", "B", "C"], "maintenance": stop} | entry]}


# A runs 0–2. The stop lasts 5 + 0.5·2 − √4 = 4, so B runs 6–8 and C 8–13. The resource costs 12.
@pytest.mark.parametrize(
    ("windows", "q2", "costs"),
    [
        # Windows [3, 9], [3, 9], [6, 12]: A is 1 early and C is 1 late.
        ({}, 7, (1, 2 * 1, 3 * 12, 4 * 18, 12)),
        # Windows [3, 9], [5, 11], [11, 17]: A is 1 early.
        ({"offset": "nominal"}, 7, (1, 0, 3 * 19, 4 * 18, 12)),
        # One window [1, 7]: B is 1 late and C is 6 late.
        ({"rule": "common_window"}, 7, (0, 2 * 7, 3 * 3, 4 * 18, 12)),
        # Dates 3, 3, 6: A is 1 early, B is 5 late and C is 7 late.
        ({"rule": "slack_due_date"}, 1, (1, 2 * 12, 3 * 12, 0, 12)),
        # One date 1: the jobs are 1, 7 and 12 late.
        ({"rule": "common_due_date"}, 1, (0, 2 * 20, 3 * 3, 0, 12)),
    ],
)
def test_costs_derived_by_hand(windows, q2, costs):
    result = duewindow.evaluate(tiny_instance(windows=windows), plan(q1=1, q2=q2))
    assert tuple(result.costs.values()) == costs
    assert result.objective == sum(costs)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.to_frame()[["start", "end"]].to_numpy().tolist() == [[0, 2], [6, 8], [8, 13]]


@pytest.mark.parametrize("phi", [[1, 1.5, 2], [1, 1.5, 2, 3], {"kind": "linear", "slope": 0.5}])
def test_a_stop_that_grows_with_its_position(phi):
    instance = tiny_instance(maintenance={"kind": "position", "base": 4, "phi": phi})
    result = duewindow.evaluate(instance, plan(maintenance=[{"after": 2}]))
    assert result.machines[0]["maintenance"] == [
        {"after": 2, "start": 6, "duration": 8, "resource": 0}
    ]


@pytest.mark.parametrize(
    ("scope", "objective"),
    [
        # Starts are 0 and 2 on X, and 0 on Y, where C takes 5. The offsets cost 3·(2 + 4 + 5) = 33.
        # With q1 = q2 = 0, B is 2 late at a cost of 4; moving a window costs more than it saves.
        ("shared", 37),
        ("machine", 37),
    ],
)
def test_two_machines_by_hand(scope, objective):
    instance = tiny_instance(
        machines=[{"id": "X"}, {"id": "Y", "speed": 2}], windows={"scope": scope}
    )
    machines = [{"id": "Y", "sequence": ["C"]}, {"id": "X", "sequence": ["A", "B"]}]
    assert duewindow.evaluate(instance, {"machines": machines}).objective == objective


def test_no_window_on_a_fine_grid_beats_the_best_one():
    random = np.random.default_rng(2)
    q1, q2 = np.meshgrid(*[np.arange(0, 12, 0.5)] * 2)
    for instance in small_instances(2, 200, [1, 2, 5]):
        arrivals = random.integers(-2, 10, instance.n).astype(float)
        allowed = q1 <= q2 if instance.rule.has_size else q1 == q2
        least = window_cost(instance, arrivals, q1[allowed], q2[allowed]).min()
        window = best_window(instance, arrivals)
        assert window_cost(instance, arrivals, *map(np.array, window)) == pytest.approx(least)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"sequence": ["A", "B"]}, "run nowhere: C"),
        ({"sequence": ["A", "B", "C", "A"]}, "more than once: A"),
        ({"sequence": ["A", "B", "D"]}, "'D' is not in the instance"),
        ({"sequence": "ABC"}, "list of job ids"),
        ({"maintenance": [{"after": 4}]}, "after is 4; it must be from 0 to 3"),
        ({"maintenance": [{"after": 0.5}]}, "whole number"),
        ({"maintenance": [{"after": 0}, {"after": 1}]}, "at most one"),
        ({"maintenance": [{"after": 0, "resource": 5}]}, "resource is 5; it must be from 0 to 4"),
        ({"maintenence": []}, "did you mean 'maintenance'"),
        ({"q1": 3, "q2": 2}, "0 ≤ q1 ≤ q2"),
        ({"q1": 3}, "give both"),
        ({"id": "M9"}, "unknown machine id 'M9'"),
    ],
)
def test_a_wrong_plan_is_refused(entry, words):
    with pytest.raises(InputError, match=words):
        duewindow.evaluate(tiny_instance(), plan(**entry))
