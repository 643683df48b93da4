"""Puts a simulated home into a database: its floors and people, and its past."""

import random
from collections.abc import Sequence
from dataclasses import asdict, replace

from sqlalchemy import Connection

from server.store import assignments, devices, floors, home, minutes, positions, rows, schema
from server.store.minute_row import MinuteRow
from server.store.minutes import MINUTE_MS
from server.store.positions import PositionRow
from server.store.rows import Record
from stepward.simulator.building import LINDEN_HOUSE, Building
from stepward.simulator.history import history
from stepward.simulator.people import PEOPLE, Person
from stepward.simulator.profiles import profile_of
from stepward.simulator.radio import beacon_addresses
from stepward.simulator.routine import Routine
from stepward.simulator.world import Script


def floor_of(wing: int) -> int:
    """The id of a wing's floor. The database was empty, so its floors are numbered from 1."""
    return wing + 1


def seed_home(
    db: Connection, since_ms: int, people: Sequence[Person] = PEOPLE, building: Building = LINDEN_HOUSE
) -> None:
    """Store the floors, their beacons, and the residents with their wearables."""
    home.change(db, name="Linden House")
    wings = 1 + max(person.wing for person in people)
    for wing in range(wings):
        floors.add(db, "Ground floor" if wings == 1 else f"Wing {wing + 1}", building.plan())
        for name, (x, y) in building.beacons.items():
            place = {"name": name, "floor_id": floor_of(wing), "x": x, "y": y}
            devices.register(db, "beacon", beacon_addresses(wing, building)[name], place)
    room_ids = floors.layout(db).room_ids
    for person in people:
        profile = profile_of(person)
        values = {
            "name": person.name,
            "simulated": True,
            "height_m": profile.gait.height_m,
            "step_scale": profile.gait.scale,
            "bedroom_id": room_ids[floor_of(person.wing), person.bedroom],
        }
        resident = rows.add(db, schema.residents, values)
        name = f"Simulated {person.wearable} wearable {person.number}"
        wearable = devices.register(
            db, "wearable", person.address, {"name": name, "calibration": asdict(profile.calibration)}
        )
        assignments.add(db, resident.id, wearable.id, since_ms, None, profile.gait.worn, profile.forward)


def assignment_of(db: Connection, person: Person) -> Record | None:
    """The person's current assignment, or None if their wearable has been taken away."""
    wearable = devices.by_address(db, [person.address]).get(person.address)
    periods = assignments.of_wearables(db, [wearable.id])[wearable.id] if wearable else []
    return next((period for period in periods if period.until_ms is None), None)


def history_start_ms(db: Connection, person: Person, since_ms: int) -> int:
    """The end of the person's last stored minute, or `since_ms` if that is later."""
    assignment = assignment_of(db, person)
    last_ms = minutes.last_start_ms(db, assignment.resident_id) if assignment else None
    return max((last_ms or 0) + MINUTE_MS, since_ms)


def simulate_history(
    db: Connection, script: Script, person: Person, start_ms: int, until_ms: int
) -> tuple[list[MinuteRow], list[PositionRow]]:
    """The person's minutes and positions between these whole minutes. It stores nothing."""
    if start_ms >= until_ms or not (assignment := assignment_of(db, person)):
        return [], []
    chance = random.Random(-start_ms - assignment.id)
    routine = replace(script, routine=Routine).routine_of(person, home.time_zone(db), chance, start_ms / 1000)
    return history(person, assignment, floors.layout(db), floor_of(person.wing), routine, start_ms, until_ms)


def fill_history(db: Connection, script: Script, person: Person, since_ms: int, until_ms: int) -> None:
    """Store the history that the person lacks between these whole minutes."""
    past = simulate_history(db, script, person, history_start_ms(db, person, since_ms), until_ms)
    minutes.record(db, past[0])
    positions.record(db, past[1])
