import numpy as np
import pytest

from duewindow.models.plan import MachinePlan
from duewindow.solvers.enumeration import batches
from duewindow.solvers.review import baselines
from support import small_instances


@pytest.mark.parametrize("offset", ["actual", "nominal"])
def test_both_baselines_match_enumeration(offset):
    curves = ("points",) if offset == "actual" else ()
    for instance in small_instances(20, 120, [1, 3, 5], offset=offset, curves=curves):
        every = list(batches(instance))
        plain = min(batch.costs.min() for batch in every if batch.stops == ((),))
        as_listed = min(batch.costs[0] for batch in every)
        plan = (MachinePlan(np.arange(instance.n)),)
        assert baselines.without_maintenance(instance, plan) == (pytest.approx(plain), True)
        assert baselines.in_file_order(instance) == (pytest.approx(as_listed), True)
