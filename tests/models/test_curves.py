import numpy as np
import pytest

from duewindow.benchmarks.small import draw_curve
from duewindow.models.curves import read_curve
from support import ALL_CURVES


@pytest.mark.parametrize(
    ("data", "at_four"),
    [
        ({"kind": "linear", "slope": 3}, 12),
        ({"kind": "power", "scale": 2, "exponent": 0.5}, 4),
        ({"kind": "saturating", "limit": 8, "rate": np.log(2) / 2}, 6),
        ({"kind": "points", "points": [[0, 0], [2, 1], [6, 9]]}, 5),
        (lambda u: min(u, 3), 3),
    ],
)
def test_values(data, at_four):
    assert read_curve(data)(4) == pytest.approx(at_four)


@pytest.mark.parametrize("kind", ALL_CURVES)
def test_the_envelope_encloses_the_curve(kind):
    random = np.random.default_rng(1)
    for _ in range(20):
        curve = read_curve(draw_curve(random, kind, 4.0, 10.0))
        grid = np.union1d([0, *random.uniform(0, 4, 3), 4], curve.knots)
        below, above = curve.envelope(grid[:-1], grid[1:])
        for along in np.linspace(0, 1, 21):
            true = curve(grid[:-1] + along * np.diff(grid))
            assert np.all(below.left + along * (below.right - below.left) <= true + 1e-12)
            assert np.all(above.left + along * (above.right - above.left) >= true - 1e-12)
