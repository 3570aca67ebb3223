import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import duewindow
from duewindow import InputError, Instance
from support import COSTS, OPTIMA, TINY, case_name, tiny, tiny_instance

POSITION = {"kind": "position", "base": 5}
REDUCTION = "maintenance__resource__reduction"


def points(*pairs):
    return {"kind": "points", "points": [list(pair) for pair in pairs]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"jobs__1__p": -3}, ["row 2", "'B'", "p is -3", "≥ 0"]),
        ({"jobs__1__p": math.nan}, ["row 2", "p is nan"]),
        ({"jobs__1__p": math.inf}, ["row 2", "p is inf"]),
        ({"jobs__1__p": 10**400}, ["row 2", "at most 1e+30"]),
        ({"jobs__1__p": True}, ["row 2", "p is true"]),
        ({"jobs__1__p": "4"}, ["row 2", "p is '4'", "a number"]),
        ({"jobs__1": {"id": "B"}}, ["row 2", "p is empty"]),
        ({"jobs__1": 4}, ["row 2 is 4"]),
        ({"jobs__2__theta": 0}, ["row 3", "theta is 0", "above 0 and at most 1"]),
        ({"jobs__2__theta": 1.5}, ["row 3", "theta is 1.5"]),
        ({"jobs__2__id": "A"}, ["row 3", "'A' repeats jobs row 1"]),
        ({"jobs__2__id": " "}, ["row 3", "not blank"]),
        ({"jobs__2__id": "\ud800"}, ["row 3", "id is"]),
        ({"jobs": []}, ["no jobs"]),
        ({"jobs__0__thetta": 1}, ["row 1", "'thetta'", "did you mean 'theta'"]),
        ({"cost": {}}, ["'cost'", "did you mean 'costs'"]),
        ({"costs__tardyness": 1}, ["costs", "did you mean 'tardiness'"]),
        ({"costs__earliness": -1}, ["costs.earliness is -1", "≥ 0"]),
        ({"costs": {"earliness": 1}}, ["costs.tardiness is missing"]),
        ({"format": 2}, ["format is 2", "upgrade"]),
        ({"format": "1"}, ["format is '1'"]),
        ({"windows": {"rule": "slack"}}, ["windows.rule", "'slack'", "slack_window"]),
        ({"windows": {"offset": "real"}}, ["windows.offset is 'real'", "'actual' or 'nominal'"]),
        ({"maintenance__base": 0}, ["maintenance.base is 0", "> 0"]),
        ({"maintenance__base": 2}, ["reduction is 2 at max = 4", "below base = 2"]),
        ({"maintenance__phi": [1, 1, 1]}, ["phi needs kind 'position'"]),
        ({"maintenance": POSITION}, ["maintenance.phi is missing"]),
        ({"maintenance": POSITION | {"phi": [1, 2, 1.5]}}, ["phi[2] falls from 2 to 1.5"]),
        ({"maintenance": POSITION | {"phi": [1, 2]}}, ["phi has 2 values", "3 jobs"]),
        ({"maintenance": POSITION | {"phi": [2, 2, 2]}}, ["phi[0] is 2", "must be 1"]),
        ({"maintenance": POSITION | {"phi": [1, 1, 1], "sigma": 1}}, ["sigma is 1"]),
        ({"maintenance": POSITION | {"phi": lambda m: -m}}, ["maintenance.phi is -"]),
        ({REDUCTION: points((0, 0), (2, 2), (4, 1))}, ["reduction.points[2] falls from 2 to 1"]),
        ({REDUCTION: points((0, 0), (2, 2))}, ["reduction.points ends at 2", "reach 4"]),
        ({REDUCTION: points((1, 0), (4, 2))}, ["start at u = 0"]),
        ({REDUCTION: {"kind": "linear", "slope": -1}}, ["reduction.slope is -1"]),
        ({REDUCTION: {"kind": "line"}}, ["reduction", "did you mean 'linear'"]),
        ({REDUCTION: "u ** 2"}, ["reduction is 'u ** 2'", "a curve with a kind"]),
        ({REDUCTION: lambda u: 1 + math.sin(u)}, ["reduction falls"]),
        ({REDUCTION: math.log}, ["function fails at 0"]),
        ({"maintenance__resource__cost": lambda u: 1 + u}, ["cost is 1 at u = 0"]),
        ({"machines": 0}, ["machines is 0", "from 1"]),
        ({"machines": []}, ["number of machines is 0"]),
        ({"machines": [{"speed": 0}]}, ["machines row 1", "speed is 0", "> 0"]),
        ({"machines": [{"id": "M"}, {"id": "M"}]}, ["row 2", "'M' is repeated"]),
        ({"machines": [{"id": "M1"}], "jobs__0__p": {"M2": 1}}, ["'A'", "unknown machine", "M1"]),
        ({"machines": [{"id": "M1"}], "jobs__0__p": {}}, ["'A'", "no machine can run it"]),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(InputError) as error:
        tiny_instance(**changes)
    assert all(word in str(error.value) for word in words), error.value


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["kind", "p", "id", "points", "1", "base"]), inner, max_size=3
        )
    ),
    max_leaves=5,
)
PLACES = [
    *TINY,
    *("format", "windows", "machines", "jobs__0", "jobs__0__id", "jobs__0__p", "jobs__0__theta"),
    *("costs__tardiness", "maintenance__kind", "maintenance__phi", "maintenance__resource"),
    *(REDUCTION, f"{REDUCTION}__kind", f"{REDUCTION}__exponent", "maintenance__resource__max"),
]


@pytest.mark.parametrize("place", PLACES)
@given(value=JSON_VALUES)
def test_any_value_anywhere_is_read_or_refused_clearly(place, value):
    try:
        instance = tiny_instance(**{place: value})
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert Instance.from_dict(instance.to_dict()).to_dict() == instance.to_dict()


def test_defaults():
    instance = Instance.from_dict(
        {"jobs": [{"p": 0}, {"p": np.float32(2), "id": 7}], "costs": COSTS}
    )
    assert instance.to_dict() == {
        "format": 1,
        "jobs": [{"id": "1", "p": 0, "theta": 1}, {"id": "7", "p": 2, "theta": 1}],
        "costs": COSTS,
        "windows": {"rule": "slack_window", "offset": "actual", "scope": "shared"},
        "machines": 1,
    }


def test_a_due_date_needs_no_window_size():
    costs = {"earliness": 1, "tardiness": 2, "window_start": 3}
    assert tiny_instance(costs=costs, windows={"rule": "common_due_date"}).costs.window_size == 0


def test_an_instance_cannot_change():
    data = tiny()
    instance = Instance.from_dict(data)
    data["jobs"][0]["p"] = 99
    assert instance.jobs.p[0] == 2
    with pytest.raises(ValueError, match="read-only"):
        instance.jobs.p[0] = 1
    with pytest.raises(ValueError, match="frozen"):
        instance.costs.earliness = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.machines = ()


@pytest.mark.parametrize("case", OPTIMA, ids=case_name)
def test_to_dict_keeps_the_cost(case):
    instance = Instance.from_dict(case["instance"])
    stop = {"after": 2, "resource": instance.machines[0].maintenance.resource.max / 2}
    plan = {"machines": [{"sequence": list(instance.jobs.ids), "maintenance": [stop]}]}
    again = Instance.from_dict(instance.to_dict())
    assert duewindow.evaluate(again, plan).costs == duewindow.evaluate(instance, plan).costs
