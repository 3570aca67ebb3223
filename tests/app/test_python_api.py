import pytest

import duewindow
from duewindow import InputError
from support import EXAMPLES, tiny_instance

TINY = tiny_instance()


def test_every_public_name_loads():
    assert all(getattr(duewindow, name) for name in duewindow.__all__)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: duewindow.solve("week.json"),
        lambda: duewindow.evaluate({}, {}),
        lambda: duewindow.build_model("week.json"),
        lambda: duewindow.compare("week.json"),
        lambda: duewindow.sweep(TINY, "sigma", "0:1:1"),
        lambda: duewindow.generate(5),
        lambda: duewindow.read(EXAMPLES / "jobs.csv", p_column=1),
        lambda: duewindow.write(duewindow.solve(TINY), ["plan.csv"]),
    ],
)
def test_a_natural_mistake_is_bad_input(mistake):
    with pytest.raises(InputError):
        mistake()


def test_the_library_prints_nothing(capfd):
    for method in ("paper", "fast", "mip"):
        duewindow.solve(TINY, method)
    assert capfd.readouterr() == ("", "")
