"""A resident's days as a FHIR R4 bundle of Observations.

Only figures that have a LOINC code are in it. LOINC is © Regenstrief Institute, under loinc.org/license.
"""

import uuid
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

from server.reports import clock
from server.reports.trends import TrendDay, TrendReport

Code = tuple[str, str, str, str]  # LOINC's code and name, and UCUM's code and a name for the unit

STEPS = ("41950-7", "Number of steps in 24 hour Measured", "/d", "steps per day")
DISTANCE = ("41953-1", "Walking distance 24 hour Calculated", "m/d", "metres per day")
SPEED = ("41957-2", "Walking speed 24 hour mean Calculated", "m/s", "m/s")
LIGHT = ("101688-0", "Duration of light activity", "min", "min")
MODERATE = ("101689-8", "Duration of moderate activity", "min", "min")
# For a day that was measured only in part, and must not be read as a day's total.
SOME_STEPS = ("55423-8", "Number of steps in unspecified time Pedometer", "{steps}", "steps")
SOME_DISTANCE = ("55430-3", "Walking distance unspecified time Pedometer", "m", "m")

_HL7 = "http://terminology.hl7.org/CodeSystem"
_ACTIVITY = {"system": f"{_HL7}/observation-category", "code": "activity", "display": "Activity"}
_TEST_DATA = {"system": f"{_HL7}/v3-ActReason", "code": "HTEST", "display": "test health data"}
_SPEED_NOTES = {
    "samples": "Everyday walking, not a timed test.",
    "track": "Everyday walking, not a timed test. From the pace of steps, with a fixed step length.",
    None: "",
}


def _figures(day: TrendDay) -> Iterator[tuple[Code, float | None, str]]:
    if day.standing == "counted":
        yield STEPS, day.steps, ""
        yield DISTANCE, day.distance_m, ""
        yield SPEED, day.walking_speed_ms, _SPEED_NOTES[day.speed_source]
        yield LIGHT, day.light_minutes, ""
        yield MODERATE, day.moderate_minutes, "Includes vigorous activity."
    else:
        yield SOME_STEPS, day.steps, "Part of the day only."
        yield SOME_DISTANCE, day.distance_m, "Part of the day only."


def bundle(report: TrendReport, origin: str, now_ms: int) -> dict[str, Any]:
    """Build the bundle. `origin`, the server's address, gives a figure the same id in every bundle."""
    zone = ZoneInfo(report.time_zone)
    label = {"meta": {"security": [_TEST_DATA]}} if report.simulated else {}
    system = f"{origin.rstrip('/')}/api/v1/residents"

    def entry(key: str, resource: dict[str, Any]) -> dict[str, Any]:
        name = uuid.uuid5(uuid.NAMESPACE_URL, f"{system}/{report.resident_id}/{key}")
        return {"fullUrl": name.urn, "resource": {**resource, "id": str(name), **label}}

    identifier = {"system": system, "value": str(report.resident_id)}
    patient = entry(
        "", {"resourceType": "Patient", "identifier": [identifier], "name": [{"text": report.name}]}
    )
    entries = [patient]
    for day in report.days:
        start_ms, end_ms = clock.day_span_ms(day.date, zone)
        # FHIR's periods include their end.
        period = {"start": clock.local(start_ms, zone), "end": clock.local(min(end_ms - 1000, now_ms), zone)}
        measured = f"{day.measured_minutes} of {(end_ms - start_ms) // 60_000} minutes were measured."
        for (code, name, unit_code, unit), value, note in _figures(day):
            if value is None or start_ms > now_ms:
                continue
            notes = ("Simulated: not of a real person." * report.simulated, measured, note)
            observation = {
                "resourceType": "Observation",
                "status": "preliminary" if day.standing == "unfinished" else "final",
                "category": [{"coding": [_ACTIVITY]}],
                "code": {"coding": [{"system": "http://loinc.org", "code": code, "display": name}]},
                "subject": {"reference": patient["fullUrl"]},
                "effectivePeriod": {end: time.isoformat() for end, time in period.items()},
                "valueQuantity": {
                    "value": value,
                    "unit": unit,
                    "system": "http://unitsofmeasure.org",
                    "code": unit_code,
                },
                "device": {"display": "Stepward wearable, which is not a certified medical device"},
                "note": [{"text": " ".join(filter(None, notes))}],
            }
            entries.append(entry(f"{day.date}/{code}", observation))
    timestamp = clock.local(now_ms, zone).isoformat()
    return {"resourceType": "Bundle", **label, "type": "collection", "timestamp": timestamp, "entry": entries}
