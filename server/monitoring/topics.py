"""MQTT topics and payloads, with Home Assistant's discovery by device.

No state is retained, and each expires in Home Assistant, so neither it nor the broker keeps an old one.
"""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from server.alerts.rules import RULES
from server.live.thresholds import STALE_AFTER_MS
from server.store import alerts, overview
from server.store.overview import OverviewRow

EXPIRE_AFTER_S = 45
ONLINE, OFFLINE = "online", "offline"
CONFIGS = "homeassistant/device/+/config"  # everybody's

State = dict[str, Any]

_DIAGNOSTIC = {"entity_category": "diagnostic"}
_ENTITIES: dict[str, dict[str, str]] = {
    "room": {"platform": "sensor", "name": "Room", "icon": "mdi:floor-plan"},
    "alert": {"platform": "binary_sensor", "name": "Alert", "device_class": "problem"},
    "fall": {"platform": "binary_sensor", "name": "Fall", "device_class": "problem"},
    "button": {"platform": "binary_sensor", "name": "Call button", "device_class": "problem"},
    "away": {"platform": "binary_sensor", "name": "Away"},
    "worn": {"platform": "binary_sensor", "name": "Worn"},
    "battery_pct": {
        "platform": "sensor",
        "device_class": "battery",
        "unit_of_measurement": "%",
        **_DIAGNOSTIC,
    },
    "last_report": {"platform": "sensor", "name": "Last report", "device_class": "timestamp", **_DIAGNOSTIC},
}


@dataclass(frozen=True)
class Topics:
    """The topic names under one root."""

    root: str

    @property
    def status(self) -> str:
        return f"{self.root}/status"

    def state(self, resident_id: int) -> str:
        return f"{self.root}/residents/{resident_id}"

    def config(self, resident_id: int) -> str:
        # With a node's level before the device's, Home Assistant 2025.1 could not remove the device.
        return CONFIGS.replace("+", f"{self.root}_resident_{resident_id}")

    def is_config(self, topic: str) -> bool:
        return bool(re.fullmatch(CONFIGS.replace("+", rf"{self.root}_resident_\d+"), topic))

    def discovery(self, resident_id: int, name: str) -> str:
        """Build the discovery payload of a resident."""
        device, state = f"{self.root}_resident_{resident_id}", self.state(resident_id)
        components = {}
        for key, entity in _ENTITIES.items():
            value = f"value_json.{key}"
            shown = value if entity["platform"] == "sensor" else f"{{true: 'ON', false: 'OFF'}}.get({value})"
            known = f"'{OFFLINE}' if {value} is none else '{ONLINE}'"
            components[key] = entity | {
                "unique_id": f"{device}_{key}",
                "value_template": f"{{{{ {shown} }}}}",
                "availability": [
                    {"topic": self.status},
                    {"topic": state, "value_template": f"{{{{ {known} }}}}"},
                ],
                "availability_mode": "all",
                "expire_after": EXPIRE_AFTER_S,
            }
        about = {"identifiers": [device], "name": name, "manufacturer": "Stepward", "model": "Resident"}
        origin = {"name": "Stepward"}
        return json.dumps({"device": about, "origin": origin, "state_topic": state, "components": components})


def _state(line: OverviewRow, kinds: list[str], now_ms: int) -> State:
    """What is not known now is None. So is "no alert", of someone whom nothing watches."""
    heard = line.has_wearable and now_ms - (line.reported_ms or 0) < STALE_AFTER_MS
    worn = heard and bool(line.worn)
    quiet = False if heard and not line.away else None
    spot = line.position if worn else None
    reported = line.reported_ms and datetime.fromtimestamp(line.reported_ms // 1000, UTC).isoformat()
    return {
        "room": spot["room"] if spot and now_ms - spot["time_ms"] < STALE_AFTER_MS else None,
        "alert": bool(kinds) or quiet,
        "fall": "fall" in kinds or (quiet if worn else None),
        "button": "button" in kinds or quiet,
        "alerts": kinds,
        "away": bool(line.away),
        "worn": worn if heard else None,
        "battery_pct": line.battery_pct if heard else None,
        "last_report": reported,
    }


def residents(db: Connection, now_ms: int) -> dict[int, tuple[str, State]]:
    """Return each resident's name and MQTT state, by id."""
    kinds = defaultdict(set)
    for alert in alerts.open_now(db):
        if RULES[alert.kind].care and alert.resident_id:
            kinds[alert.resident_id].add(alert.kind)
    return {
        line.id: (
            f"{line.name} (simulated)" if line.simulated else line.name,
            _state(line, sorted(kinds[line.id]), now_ms),
        )
        for line in overview.load(db, now_ms)
    }
