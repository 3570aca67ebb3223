"""Every method, on every feature and every pair of features, against enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import duewindow
from duewindow import InputError, Instance
from duewindow.benchmarks.generators import generate
from duewindow.models.features import Feature, names
from duewindow.solvers.enumeration import enumerate_best
from duewindow.solvers.methods import ALGORITHMS, METHODS, accepting
from duewindow.solvers.mip.build import REGISTRY
from support import ROOT


def machines(data, random):
    data["machines"] = 2
    data["maintenance"]["base"] /= 2


def nominal(data, random):
    data["windows"]["offset"] = "nominal"


def shared_window(data, random):
    data["machines"] = 2
    data["windows"]["scope"] = "shared"


def unlike_machines(data, random):
    data["machines"] = [{"speed": 1}, {"speed": random.choice([0.3, 2])}]


def resource(data, random):
    base = data["maintenance"]["base"]
    data["maintenance"]["resource"] = {
        "max": 1,
        "reduction": {"kind": "linear", "slope": 0.8 * base},
        "cost": {"kind": "linear", "slope": base * random.uniform(1, 5)},
    }


def position_growth(data, random):
    phi = {"kind": "linear", "slope": random.uniform(0.1, 0.5)}
    data["maintenance"] |= {"kind": "position", "sigma": 0, "phi": phi}


# Each switches its feature on. They apply in this order.
GENERATORS = {
    Feature.MACHINES: machines,
    Feature.NOMINAL: nominal,
    Feature.SHARED_WINDOW: shared_window,
    Feature.UNLIKE_MACHINES: unlike_machines,
    Feature.RESOURCE: resource,
    Feature.POSITION_GROWTH: position_growth,
}
SETS = [chosen for size in (0, 1, 2) for chosen in combinations(Feature, size)]


def draw(features, seed):
    data = generate(n=4, seed=seed, scope="machine").to_dict()
    # With tardiness this cheap, even two jobs can have a stop between them.
    data["costs"]["tardiness"] = 7
    for index, (feature, switch_on) in enumerate(GENERATORS.items()):
        if feature in features:
            switch_on(data, np.random.default_rng([seed, index]))
    return Instance.from_dict(data)


def telling(features):
    """An instance whose optimum would be another without any one of the features, and that optimum."""
    for seed in range(60):
        instance = draw(features, seed)
        optimum = enumerate_best(instance)[1]
        others = (draw(set(features) - {feature}, seed) for feature in features)
        # A feature that another implies cannot be left out.
        others = (other for other in others if other.features != instance.features)
        if all(enumerate_best(other)[1] != pytest.approx(optimum) for other in others):
            return instance, optimum
    raise AssertionError(f"{names(set(features))} never change the optimum")


def test_every_feature_has_a_generator():
    assert GENERATORS.keys() == set(Feature)
    assert draw((), 0).features == set()


@pytest.mark.parametrize("features", SETS, ids=lambda chosen: "+".join(f.name for f in chosen))
def test_a_method_is_right_or_refuses(features):
    instance, optimum = telling(features)
    assert set(features) <= instance.features
    for method in METHODS:
        if not (able := [a for a in accepting(instance) if a.method == method]):
            with pytest.raises(InputError, match="|".join(names(instance.features))):
                duewindow.solve(instance, method)
            continue
        result = duewindow.solve(instance, method, None if able[0].exact else 0.1)
        assert result.lower_bound <= optimum * (1 + 1e-9) and optimum <= result.objective * (
            1 + 1e-9
        )
        assert result.status == "optimal" or not able[0].exact
    for name in REGISTRY.keys() - {"tight"}:
        if instance.features <= REGISTRY[name].solves:
            result = duewindow.solve(instance, formulation=name)
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        else:
            with pytest.raises(InputError, match=f"formulation {name} cannot solve"):
                duewindow.solve(instance, formulation=name)


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda algorithm: algorithm.method)
def test_a_feature_that_is_not_listed_is_refused(algorithm):
    instance = draw([Feature.RESOURCE], 0)
    assert algorithm.accepts(instance)
    assert not replace(algorithm, solves=algorithm.solves - {Feature.RESOURCE}).accepts(instance)


def manual_row(algorithm):
    solves = ", ".join(names(algorithm.solves))
    reach = ["any" if n > 10**6 else f"{n:,}" for n in algorithm.auto_up_to]
    answer = "exact" if algorithm.exact else "a plan and a bound"
    answer += f", up to {algorithm.most_jobs:,} jobs" if algorithm.most_jobs < 10**6 else ""
    solves = "everything" if algorithm.solves == set(Feature) else solves
    return f"| `{algorithm.method}` | {solves} | {answer} | {', '.join(reach)} |"


def test_the_manual_lists_the_methods_as_they_are():
    table = "\n".join(map(manual_row, ALGORITHMS))
    assert table in (ROOT / "docs/usage.md").read_text(encoding="utf-8"), table
