"""What happens in the demo: a fall, a wanderer, one who is wheeled away, a call, silence, and a decline."""

import random

from sqlalchemy import Connection

from server.alerts.rules import button, fall
from server.store import rows, rule_settings, schema
from server.store.alerts import Subject
from stepward.simulator.building import IN_FRONT_OF_THE_HOUSE
from stepward.simulator.incidents import Incident
from stepward.simulator.people import PEOPLE
from stepward.simulator.seeding import assignment_of
from stepward.simulator.world import Script

DAY_MS = 86_400_000
HISTORY_MS = 22 * DAY_MS  # three weeks of whole days, whatever the hour

FALLER, DECLINING, WANDERER, CALLER, SILENT, WHEELED = (PEOPLE[n - 1] for n in (3, 7, 6, 10, 11, 4))
DECLINE, DECLINE_MS = 0.4, 14 * DAY_MS


def script(start_s: float) -> Script:
    """The demo's incidents, timed from `start_s`."""

    def declining(time_s: float) -> float:
        return 1 - DECLINE * min(max(1 + 1000 * (time_s - start_s) / DECLINE_MS, 0), 1)

    incidents = {
        FALLER: [Incident("fall", start_s + 3, minutes=1.8)],
        WANDERER: [
            Incident("exit", start_s + 1, minutes=1.5),
            Incident("left_home", start_s + 2, minutes=2, place=IN_FRONT_OF_THE_HOUSE),
        ],
        WHEELED: [Incident("left_home", start_s + 20, minutes=3)],
        CALLER: [Incident("button", start_s + 75, minutes=2)],
        SILENT: [Incident("silent", start_s + 6)],
    }
    return Script(incidents=incidents, vigour={DECLINING: declining})


def seed_rules_and_alerts(db: Connection, time_ms: int) -> None:
    """Two residents' own rules, and some alerts that were dealt with in the past weeks."""
    chance = random.Random(0)
    periods = {person: period for person in PEOPLE if (period := assignment_of(db, person))}
    rule_settings.choose(db, periods[WANDERER].resident_id, "exit", {"hours": None})
    rule_settings.choose(db, periods[SILENT].resident_id, "silent", {"after_s": 60})
    for raised_ms in sorted(time_ms - chance.randrange(3_600_000, HISTORY_MS) for _ in range(70)):
        period = chance.choice(list(periods.values()))
        rule, reason = chance.choices([(button.RULE, button.REASON), (fall.RULE, fall.REPORTED)], [12, 1])[0]
        acknowledged_ms = raised_ms + round(35_000 * chance.lognormvariate(0, 0.7))
        alert = {
            "kind": rule.kind,
            "priority": rule.priority,
            "subject": str(Subject("resident", period.resident_id)),
            "resident_id": period.resident_id,
            "reason": reason,
            "since_ms": raised_ms,
            "raised_ms": raised_ms,
            "ended_ms": raised_ms,
            "late": False,
            "occurrences": 1,
            "acknowledged_ms": acknowledged_ms,
            "acknowledged_by": "demo",
            "resolved_ms": acknowledged_ms + chance.randrange(120_000, 900_000),
            "resolved_by": "demo",
            "outcome": "real" if chance.random() < 0.85 else "false",
            "note": "Simulated.",
        }
        rows.add(db, schema.alerts, alert)
