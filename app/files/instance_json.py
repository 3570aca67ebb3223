"""An instance as JSON, one job to a line."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic_core import to_json


def instance_json(data: Mapping[str, Any]) -> str:
    jobs = b",\n    ".join(map(to_json, data["jobs"])).decode()
    entries = (
        f'  "jobs": [\n    {jobs}\n  ]' if key == "jobs" else f'  "{key}": {json.dumps(value)}'
        for key, value in data.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def write_instance(data: Mapping[str, Any], path: Path) -> None:
    path.write_text(instance_json(data), encoding="utf-8")
