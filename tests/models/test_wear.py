import pytest

import duewindow
from duewindow import InputError, Instance
from support import tiny, tiny_instance

WORN = {
    "jobs": [
        {"id": "A", "p": 4},
        {"id": "B", "p": 8, "theta": 0.5, "crash": 4, "crash_cost": 3},
        {"id": "C", "p": 6, "theta": 0.5},
        {"id": "D", "p": 2, "ageing": 2},
        {"id": "E", "p": 4, "theta": 0.5},
    ],
    "costs": {"earliness": 0, "tardiness": 1, "window_start": 0},
    "windows": {"rule": "common_due_date"},
    "wear": {"ageing": 1, "deterioration": 0.5},
    "maintenance": {"base": 1, "sigma": 0.5, "most": 2},
    "machines": [{"speed": 2}],
}
PLAN = {
    "sequence": list("ABCDE"),
    "maintenance": [{"after": 2}, {"after": 4}],
    "crash": [0, 2, 0, 0, 0],
}


def evaluated(data=WORN, **changes):
    return duewindow.evaluate(Instance.from_dict(data), {"machines": [PLAN | {"q1": 0} | changes]})


@pytest.mark.parametrize(
    ("reset", "ends"),
    [
        # A takes 4/2, and B 2·(8 − 2)/2 + 2/2 = 7. The stop takes 1 + 9/2, until 14.5. C takes 0.5·6/2,
        # and D 2²·2/2 + 1.5/2 = 4.75. The stop takes 1 + 6.25/2, until 24.875. E takes 0.5·4/2.
        (True, [2, 9, 16, 20.75, 25.875]),
        # Now C takes 0.5·3·3 + 14.5/2 = 11.75, and D 4²·1 + 26.25/2 = 29.125. The stop takes
        # 1 + 40.875/2, until 76.8125. E takes 0.5·5·2 + 76.8125/2.
        (False, [2, 9, 26.25, 55.375, 120.21875]),
    ],
)
def test_times_by_hand(reset, ends):
    result = evaluated(WORN | {"wear": WORN["wear"] | {"reset": reset}})
    assert result.to_frame()["end"].tolist() == pytest.approx(ends)
    assert result.costs["crash"] == 6 and result.objective == pytest.approx(sum(ends) + 6)


def test_a_list_gives_the_factors_themselves():
    listed = WORN | {"wear": WORN["wear"] | {"ageing": [1, 2, 3, 4, 5]}}
    assert evaluated(listed).objective == evaluated().objective


def test_an_instance_survives_its_own_format():
    two = WORN | {
        "machines": [{"speed": 2}, {"wear": {"ageing": [1, 1, 2, 2, 3]}}, {"wear": False}]
    }
    for data in (WORN, two):
        instance = Instance.from_dict(data)
        again = Instance.from_dict(instance.to_dict())
        assert again.machines == instance.machines and again.to_dict() == instance.to_dict()
        assert (
            again.to_dict()["jobs"][3]["ageing"] == 2 and "ageing" not in again.to_dict()["jobs"][0]
        )
    assert [machine.wear.deterioration for machine in again.machines] == [0.5, 0, 0]


def test_without_the_new_keys_no_output_has_them():
    instance = tiny_instance()
    text = str(instance.to_dict()) + str(duewindow.solve(instance).to_dict())
    assert not any(key in text for key in ("wear", "most", "crash", "ageing"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wear": {"ageing": [1, 0, 1]}}, r"wear.ageing\[1\] is 0; it must be a number > 0"),
        ({"wear": {"ageing": [1, 2]}}, "wear.ageing has 2 factor.*a run can have 3 jobs"),
        ({"wear": {"ageing": []}}, "wear.ageing is an empty list"),
        ({"wear": {"ageing": "fast"}}, "wear.ageing is 'fast'; it must be an exponent"),
        ({"wear": {"ageing": 90}}, "wear.ageing is 90;.*overflow"),
        ({"wear": {"deterioration": -1}}, "wear.deterioration is -1"),
        ({"wear": {"deterioration": 1e30}, "jobs": [{"p": 1}] * 9}, "wear.deterioration.*overflow"),
        ({"wear": {"reset": "no"}}, "wear.reset is 'no'; it must be true or false"),
        ({"wear": {"aging": 1}}, "did you mean 'ageing'"),
        ({"jobs__1__ageing": -90}, "job 'B': ageing is -90"),
        ({"jobs__0__crash": 3}, r"row 1 \(id 'A'\): crash is 3; it must be at most p = 2"),
        ({"jobs__0__crash_cost": -1}, "crash_cost is -1"),
        (
            {"maintenance__most": 0},
            "maintenance.most is 0; it must be a whole number ≥ 1, or 'any'",
        ),
        ({"maintenance__most": 1.5}, "maintenance.most is 1.5"),
        ({"machines": [{}, {"wear": {"ageing": [1]}}]}, "machine '2': wear.ageing has 1"),
    ],
)
def test_bad_input_names_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(tiny(**changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maintenance": [{"after": m} for m in range(3)]}, "3 maintenance stops; at most 2 are"),
        ({"maintenance": [{"after": 1}, {"after": 1}]}, "a job between any two"),
        ({"crash": [0, 5, 0, 0, 0]}, "job 'B' has crash 5; it must be from 0 to 4"),
        ({"crash": [1, 0, 0, 0, 0]}, "job 'A' has crash 1; it must be from 0 to 0"),
        ({"crash": [1]}, "a number for each of the 5"),
    ],
)
def test_a_plan_must_keep_to_the_limits(changes, message):
    with pytest.raises(InputError, match=message):
        evaluated(**changes)
