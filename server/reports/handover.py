"""The whole home over one shift, for the nurse who takes over."""

from typing import Literal, get_args

from pydantic import Field
from sqlalchemy import Connection, select

from server.live.resident import AlertOff, alerts_off
from server.live.thresholds import STALE_AFTER_MS
from server.live.views import Position, Time, View
from server.reports import activity, alert_list, clock, stuck_sensor
from server.reports.alert_list import ListedAlert
from server.reports.places import UNKNOWN_PLACE, Building
from server.reports.trends import Trend, trend_report
from server.store import assignments, home, minutes, rule_settings, schema
from server.store.alerts import Priority
from server.store.coverage_gaps import CoverageGaps
from server.store.minutes import MINUTE_MS
from server.store.rows import Record
from server.store.schema import absences, alerts, presence, residents

State = Literal["followed", "away", "silent", "not_worn", "no_wearable"]


class ShiftResident(View):
    resident_id: int
    name: str
    simulated: bool
    state: State = Field(description="At the end of the period.")
    since: Time | None = Field(description="Of `away`, and of `silent` if ever heard.")
    until: Time | None = Field(description="When someone who is away is expected back.")
    reason: str | None = Field(description="For being away.")
    steps: int | None
    measured_minutes: int
    alerts: int = Field(description="Raised in the period, or still open.")
    flags: list[Trend]
    alerts_off: list[AlertOff] = Field(description="At the end of the period.")
    lost_rooms: list[str] = Field(description="Their bedroom and off-limits rooms that have left the plan.")
    unconfirmed: bool = Field(description="Since a restore, nobody has confirmed their wearable.")


class ShiftAlert(ListedAlert):
    place: str | None = Field(
        description="In words, with the floor, and any doubt or age. Null if it has none."
    )


class Handover(View):
    home: str
    simulated: bool = Field(description="Whether any resident is.")
    time_zone: str
    start: Time
    end: Time
    open_alerts: list[ShiftAlert] = Field(description="At the end of the period; the most pressing first.")
    closed_alerts: list[ShiftAlert] = Field(description="Resolved in the period; care before equipment.")
    residents: list[ShiftResident] = Field(description="By name.")


def _state(
    db: Connection, resident: Record, last_minutes: list[minutes.Minute], end_ms: int
) -> tuple[State, int | None]:
    """Of someone who has a wearable and is not away."""
    extent = minutes.extent_ms(db, resident.id, end_ms)
    # The last report tells of the end of the period only if none has come since.
    current = resident.reported_ms is not None and resident.reported_ms <= end_ms + MINUTE_MS
    heard_ms = resident.reported_ms if current else extent and extent[1] + MINUTE_MS
    if not heard_ms or heard_ms < end_ms - STALE_AFTER_MS:
        return "silent", heard_ms or None
    latest = next((minute.state for minute in reversed(last_minutes) if minute.state != "missing"), None)
    return "not_worn" if latest == "not_worn" or (current and not resident.worn) else "followed", None


def _with_places(db: Connection, found: list[ListedAlert]) -> list[ShiftAlert]:
    query = select(*alerts.c["id", "position", "wearable_id"]).where(alerts.c.id.in_([a.id for a in found]))
    stored, building = {row.id: row for row in db.execute(query)}, Building.load(db)

    def place(alert: ListedAlert) -> str | None:
        if position := stored[alert.id].position:
            return building.place(Position.model_validate(position), alert.since)
        return UNKNOWN_PLACE if alert.resident_id or stored[alert.id].wearable_id else None

    return [ShiftAlert(**dict(alert), place=place(alert)) for alert in found]


def handover(db: Connection, start_ms: int, end_ms: int) -> Handover:
    """Build the handover of a period that ends now at the latest."""
    zone, periods = home.time_zone(db), schema.assignments
    unresolved_at_start = alerts.c.resolved_ms.is_(None) | (alerts.c.resolved_ms >= start_ms)
    raised = alert_list.listed(
        db, alerts.c.raised_ms < end_ms, unresolved_at_start, notes=True, as_of_ms=end_ms
    )
    found = _with_places(db, raised)
    gaps = CoverageGaps(db, rule_settings.as_of(db, end_ms), end_ms)
    begun = (absences.c.since_ms < end_ms, absences.c.until_ms.is_(None) | (absences.c.until_ms >= end_ms))
    away = {absence.resident_id: absence for absence in db.execute(absences.select().where(*begun))}
    wearing = (periods.c.since_ms < end_ms, assignments.lasts_past(end_ms - 1))
    equipped = {period.resident_id: period for period in db.execute(periods.select().where(*wearing))}

    listed = []
    everyone = select(residents, presence.c.reported_ms, presence.c.worn).outerjoin(presence)
    for resident in sorted(db.execute(everyone), key=lambda row: (row.name.casefold(), row.id)):
        shift = stuck_sensor.checked_minutes(db, resident.id, start_ms, end_ms)
        totals, absence = activity.totals(shift), away.get(resident.id)
        state: State = "no_wearable"
        since_ms = None
        if absence:
            state, since_ms = "away", absence.since_ms
        elif resident.id in equipped:
            state, since_ms = _state(db, resident, shift, end_ms)
        trends = trend_report(db, resident.id, clock.local(end_ms, zone).date(), 1, end_ms)
        values = {
            "resident_id": resident.id,
            "name": resident.name,
            "simulated": resident.simulated,
            "state": state,
            "since": since_ms,
            "until": absence and absence.until_ms,
            "reason": absence and absence.reason,
            "steps": totals.steps,
            "measured_minutes": totals.minutes.measured,
            "alerts": sum(alert.resident_id == resident.id for alert in found),
            "flags": trends.flags,
            "alerts_off": alerts_off(gaps.limits(resident.id)),
            "lost_rooms": gaps.lost_rooms(resident.id, resident.lost_bedroom_id),
            "unconfirmed": resident.id in equipped and equipped[resident.id].restored_ms is not None,
        }
        listed.append(ShiftResident.model_validate(values))

    def open_order(alert: ListedAlert) -> tuple[bool, int]:
        answered = alert.acknowledged is not None and not alert.ringing_again
        return answered, get_args(Priority).index(alert.priority)

    def closed_order(alert: ListedAlert) -> tuple[bool, bool]:
        return not alert.care, alert.outcome == "false"

    return Handover.model_validate(
        {
            "home": home.get(db).name,
            "simulated": any(resident.simulated for resident in listed),
            "time_zone": zone.key,
            "start": start_ms,
            "end": end_ms,
            "open_alerts": sorted((alert for alert in found if not alert.resolved), key=open_order),
            "closed_alerts": sorted((alert for alert in found if alert.resolved), key=closed_order),
            "residents": listed,
        }
    )
