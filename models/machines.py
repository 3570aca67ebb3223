"""The machines, each with its speed and its own maintenance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from duewindow.models.errors import InputError, located, shown
from duewindow.models.jobs import read_id
from duewindow.models.maintenance import Maintenance
from duewindow.models.schema import POSITIVE, check_keys, whole_number

MOST_MACHINES = 1000


@dataclass(frozen=True)
class Machine:
    """A job takes p / speed here. The speed does not change the maintenance."""

    id: str
    speed: float = 1.0
    maintenance: Maintenance | None = None


def read_machines(data: object, default: Maintenance | None) -> tuple[Machine, ...]:
    """Read a count of identical machines, or a list of machines."""
    if not isinstance(data, list | tuple):
        count = whole_number("machines", data, 1, MOST_MACHINES)
        return tuple(Machine(str(number), 1.0, default) for number in range(1, count + 1))

    whole_number("the number of machines", len(data), 1, MOST_MACHINES)
    machines: dict[str, Machine] = {}
    for number, entry in enumerate(data, 1):
        with located(f"machines row {number}"):
            machine = _read_machine(entry, number, default)
            if machine.id in machines:
                raise InputError(f"id {shown(machine.id)} is repeated; each machine needs its own")
        machines[machine.id] = machine
    return tuple(machines.values())


def _read_machine(entry: object, number: int, default: Maintenance | None) -> Machine:
    if not isinstance(entry, Mapping):
        raise InputError(f"it is {shown(entry)}; it must have the keys id, speed and maintenance")
    check_keys(entry, ("id", "speed", "maintenance"))
    return Machine(
        read_id(entry.get("id", number)),
        POSITIVE.read("speed", entry.get("speed", 1.0)),
        read_maintenance(entry["maintenance"]) if "maintenance" in entry else default,
    )


def read_maintenance(data: object) -> Maintenance | None:
    # TOML has no null, so false also means "none".
    return None if data is None or data is False else Maintenance.read(data, "maintenance")


def write_machines(machines: tuple[Machine, ...]) -> dict[str, Any]:
    """The `machines` and `maintenance` keys of an instance, in their shortest form."""
    common = machines[0].maintenance
    if machines == read_machines(len(machines), common):
        return {"machines": len(machines)} | ({"maintenance": common.to_dict()} if common else {})
    return {
        "machines": [
            {"id": machine.id, "speed": machine.speed}
            | ({"maintenance": machine.maintenance.to_dict()} if machine.maintenance else {})
            for machine in machines
        ]
    }
