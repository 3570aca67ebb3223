import math

import numpy as np
import pytest

import duewindow
from duewindow import InputError
from duewindow.benchmarks.lookalikes import draw_like
from duewindow.solvers.enumeration import enumerate_best
from support import family_instances, tiny_instance

AGEING = tiny_instance(maintenance=None, wear={"ageing": 0.3})


def shortest_first(instance):
    return {
        "machines": [{"sequence": [instance.jobs.ids[j] for j in np.argsort(instance.times())]}]
    }


def test_a_wrong_rule_gets_a_counterexample_that_can_be_worked_by_hand():
    found = duewindow.refute(shortest_first, AGEING)
    assert found.instance.n == 2 and found.instance.features == AGEING.features
    assert found.instance.machines[0].wear.ageing in (1, 2) and found.instance.times().max() <= 2
    assert (
        found.claimed
        == duewindow.evaluate(found.instance, shortest_first(found.instance)).objective
    )
    assert found.claimed > found.true == enumerate_best(found.instance)[1]
    assert str(found).startswith("The rule fails on 2 jobs")
    assert duewindow.refute(shortest_first, AGEING).instance.to_dict() == found.instance.to_dict()


def test_a_right_rule_is_not_called_proved():
    found = duewindow.refute(duewindow.solve, tiny_instance(wear={"deterioration": 0.1}))
    assert found.instance is None and found.tried > 100 and "not a proof" in str(found)


@pytest.mark.parametrize("factor", [0.99, 1.01, math.nan])
def test_a_claimed_cost_can_be_too_low_or_too_high(factor):
    found = duewindow.refute(lambda instance: factor * duewindow.solve(instance).objective, AGEING)
    assert found.instance.n == 1


def test_an_infeasible_plan_is_a_failure_and_nonsense_is_an_error():
    found = duewindow.refute(lambda _: {"machines": [{"sequence": ["1"]}]}, AGEING)
    assert found.instance.n == 2 and "an infeasible plan" in str(found)
    with pytest.raises(InputError, match="the rule returned empty"):
        duewindow.refute(lambda _: None, AGEING)


def test_the_instances_drawn_have_the_features_of_the_example():
    random = np.random.default_rng(0)
    for options in ({}, {"machines": 2, "offset": "nominal"}):
        for like in family_instances(0, 30, [4], **options):
            drawn = [duewindow.Instance.from_dict(draw_like(random, like, 4)) for _ in range(8)]
            assert frozenset.union(*(each.features for each in drawn)) == like.features
            assert {each.windows for each in drawn} == {like.windows}
