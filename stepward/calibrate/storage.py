"""Keeping a calibration in a file or with a wearable. A run replaces its own parts and leaves the others."""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from estimators.calibration import Calibration
from gateway.files.text import RecordingError, read_json


def read_calibration(path: Path) -> Calibration:
    """Read a calibration file. Raises RecordingError."""
    try:
        return TypeAdapter(Calibration).validate_python(read_json(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        cause = "no such key" if first["type"] == "unexpected_keyword_argument" else first["msg"]
        cause = cause.removeprefix("Value error, ")
        raise RecordingError(path, f"not a calibration: {f'{place}: ' if place else ''}{cause}") from None


def _parts(calibration: Calibration) -> dict[str, Any]:
    return {name: part for name, part in asdict(calibration).items() if part is not None}


def update_file(path: Path, calibration: Calibration) -> None:
    """Write into a calibration file. Raises RecordingError rather than overwrite any other."""
    kept = _parts(read_calibration(path)) if path.is_file() and path.stat().st_size else {}
    lines = [f'  "{name}": {json.dumps(part)}' for name, part in (kept | _parts(calibration)).items()]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def update_wearable(server: str, token: str, wearable: int, calibration: Calibration) -> None:
    """Store a calibration with a wearable. Raises ServerError."""
    from stepward.client import Client  # httpx is slow to import, and `analyse` reads calibrations too

    with closing(Client(server, token)) as client:
        kept = client.call("GET", f"/wearables/{wearable}").get("calibration") or {}
        client.call("PATCH", f"/wearables/{wearable}", {"calibration": kept | _parts(calibration)})
