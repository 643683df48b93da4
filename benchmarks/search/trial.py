"""One seed, played through the server and held to two rules.

1. Every incident rings within its time, or the screen says that it cannot know.
2. Nothing stale shows as current.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from benchmarks.care.cast import ZONE
from benchmarks.care.fast_home import FastHome, temporary_database
from benchmarks.search import screen
from benchmarks.search.scenario import Drawn, Fault, Scenario, draw_scenario
from benchmarks.search.screen import Screen
from server.alerts.rule import Kind
from server.alerts.rules import RULES
from server.store import alerts, home, rule_settings
from server.store.database import Database
from stepward.simulator.building import FRONT_DOOR, YARD
from stepward.simulator.radio import in_range
from stepward.simulator.resident import Resident
from stepward.simulator.seeding import floor_of, seed_home
from stepward.simulator.world import World

TICK_S, STEP_S = 1.0, 3.0
SETTLE_S = 100  # before the first incident
PAUSE_S = (100, 200)  # between one resident's incidents
REBOOTS_AN_HOUR = 1.0  # of each wearable

# An incident's time is its rule's, and so much more. Leaving has a minute in all: from the door, and anew
# from going out of the beacons' range. A fall takes 3.5 s to tell. Movement and status come by the minute.
MORE_S: dict[Kind, float] = {
    "button": 3,
    "fall": 6,
    "left_home": 45,
    "no_movement": 150,
    "low_battery": 120,
    "not_worn": 120,
    "broken": 120,
}
USUALLY_MORE_S = 30.0
ALARMS = ("fall", "button")  # a wearable repeats these until they are heard, so nothing excuses them
INDOOR_PLACES = ("exit", "off_limits", "bathroom")
# A row that is sure of a place is stale once the resident has been so far outside its circle, for so long.
FAR_M, FAR_FOR_S = 5.0, 90.0

# `told`: by its time the screen said that it could not know. `told, rang`: and its alert came afterwards.
# `unsure`: for a rule about a place indoors, the row gave the place as a guess, with the truth in its circle.
Verdict = Literal["rang", "told, rang", "told", "unsure", "missed"]


@dataclass
class Watched:
    """An incident under way."""

    drawn: Drawn
    first_alert_id: int
    began: bool = False
    counted_s: float = 0.0  # of its time
    since_s: float = 0.0
    rang_after_s: float | None = None
    out_of_range: bool = False
    told: bool = False
    verdict: Verdict | None = None

    @property
    def allowed_s(self) -> float:
        kind = self.drawn.incident.kind
        return (self.drawn.after_s or RULES[kind].default.after_s or 0) + MORE_S.get(kind, USUALLY_MORE_S)


@dataclass
class Followed:
    """What a trial keeps track of for one resident."""

    id: int
    resident: Resident
    next_cue_s: float
    watched: Watched | None = None
    far_since_s: float | None = None


@dataclass
class Result:
    """The counts and the failures of one or more trials."""

    verdicts: Counter[tuple[Kind, Verdict]] = field(default_factory=Counter)
    waits_s: list[tuple[Kind, float]] = field(default_factory=list)  # of those that rang in time
    faults: Counter[str] = field(default_factory=Counter)
    rows_seen: int = 0
    missed: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)


class Trial:
    """One scenario, played and checked."""

    def __init__(self, seed: int, scenario: Scenario, database: Database) -> None:
        self.result = Result()
        self._seed, self._scenario, self._database = seed, scenario, database
        self._chance, script = random.Random(-seed), scenario.script
        with database.write() as db:
            home.init_time_zone(db, ZONE.key)
            seed_home(db, 0, script.people, script.building)
        self._world = World(ZONE, scenario.start_s, scenario.start_s, seed, script)
        self._home = FastHome(database, self._world, TICK_S, STEP_S)
        self._followed = [
            Followed(number, resident, scenario.start_s + SETTLE_S + self._chance.uniform(0, PAUSE_S[1]))
            for number, resident in enumerate(self._world.residents, 1)
        ]
        self._faults, self._fault = list(scenario.faults), list[Fault]()
        self._newest_alert_id = 0

    def run(self) -> Result:
        while self._world.time_s < self._scenario.end_s or any(each.watched for each in self._followed):
            self._apply_faults()
            self._home.step()
            shown = screen.NOT_LIVE
            if self._home.serving:
                with self._database.read() as db:
                    shown = screen.look(db, self._home.now_ms)
            self._newest_alert_id = max([self._newest_alert_id, *(alert.id for alert in shown.alerts)])
            for followed in self._followed:
                self._check_row(followed, shown)
                if followed.watched:
                    self._check_incident(followed, followed.watched, shown)
                elif followed.next_cue_s <= self._world.time_s < self._scenario.end_s:
                    self._cue(followed)
                self._maybe_reboot(followed)
            self._answer(shown)
        return self.result

    def _apply_faults(self) -> None:
        running, time_s = self._home, self._world.time_s
        if self._fault and self._fault[0].end_s <= time_s:
            gateway = running.gateways[self._fault.pop().gateway]
            gateway.powered, gateway.connected, gateway.wrong_by_ms = True, True, None
            if not running.serving:
                running.serving = True
                running.restart_server()
        if self._faults and self._faults[0].start_s <= time_s:
            self._fault = [fault := self._faults.pop(0)]
            self.result.faults[fault.kind] += 1
            gateway, running.serving = running.gateways[fault.gateway], fault.kind != "server"
            gateway.powered = fault.kind != "power"
            gateway.connected = fault.kind not in ("network", "gateway_clock")
            gateway.wrong_by_ms = fault.step_ms if fault.kind == "gateway_clock" else None
            if fault.kind == "server_clock":
                running.step_server_clock(fault.step_ms)

    def _maybe_reboot(self, followed: Followed) -> None:
        """Never while it holds an alarm that nobody has heard, which no server could know of."""
        alarmed = followed.watched is not None and followed.watched.drawn.incident.kind in ALARMS
        if self._chance.random() < REBOOTS_AN_HOUR * STEP_S / 3600 and not alarmed:
            self._world.reboot(followed.resident, same_id=self._chance.random() < 0.3)
            self.result.faults["reboot"] += 1

    def _cue(self, followed: Followed) -> None:
        drawn = self._scenario.draw_incident(self._world.time_s, self._chance)
        followed.watched = Watched(drawn, self._newest_alert_id + 1)
        for incident in filter(None, (drawn.before, drawn.incident)):
            followed.resident.add(incident)
        if drawn.after_s:
            self._choose(followed, drawn.incident.kind, {"after_s": drawn.after_s})
        elif drawn.incident.kind == "exit":
            self._choose(followed, "exit", {"hours": None})

    def _choose(self, followed: Followed, kind: Kind, setting: dict[str, int | None]) -> None:
        with self._database.write() as db:
            rule_settings.choose(db, followed.id, kind, setting)

    def _check_incident(self, followed: Followed, watched: Watched, shown: Screen) -> None:
        resident, incident, time_s = followed.resident, watched.drawn.incident, self._world.time_s
        kind, house = incident.kind, self._scenario.script.building
        if kind == "left_home":
            door = house.fire_door if incident.room == YARD else FRONT_DOOR
            leaving = resident.incident is incident and not house.is_outside(resident.place)
            near = leaving and math.dist(resident.place, door) < watched.drawn.unheard_within_m
            (self._world.cut_off.add if near else self._world.cut_off.discard)(resident.wearable.address)
            begins = resident.incident is incident and house.is_outside(resident.place)
        else:
            begins = incident.began_s is not None
        kinds = (kind, *RULES[kind].covered_by)
        ringing = [
            a
            for a in shown.alerts
            if a.resident_id == followed.id and a.id >= watched.first_alert_id and a.kind in kinds
        ]
        if not watched.began:
            watched.began, watched.since_s = begins, time_s
            if not begins:
                return
        elif self._counts(followed, kind):
            watched.counted_s += STEP_S
        if kind == "left_home" and not watched.out_of_range and not in_range(resident.place, house):
            watched.out_of_range, watched.counted_s = True, 0.0
        if ringing and watched.rang_after_s is None:
            watched.rang_after_s = time_s - watched.since_s
        cannot_know = shown.banner or shown.says_no_signal(followed.id)
        watched.told |= cannot_know
        over = incident.began_s is not None and time_s >= incident.began_s + incident.lasts_s
        caught_up = self._home.serving and all(g.delivers and not g.spool for g in self._home.gateways)
        if watched.verdict is None:
            if ringing:
                delayed = watched.told and time_s - watched.since_s > watched.allowed_s
                watched.verdict = "told, rang" if delayed else "rang"
            elif kind in ALARMS:
                watched.verdict = "missed" if watched.counted_s > watched.allowed_s and caught_up else None
            elif watched.counted_s > watched.allowed_s and caught_up:
                unsure = kind in INDOOR_PLACES and shown.shows_doubt(followed.id, resident.place)
                watched.verdict = "told" if cannot_know else "unsure" if unsure else "missed"
            elif over and caught_up:
                watched.verdict = "told" if watched.told else "missed"
        if watched.verdict in ("told", "unsure") and ringing:
            watched.verdict = "told, rang"
        if over and watched.verdict:
            self._finish(followed, watched, watched.verdict, shown)

    def _counts(self, followed: Followed, kind: Kind) -> bool:
        """Whether this moment counts towards an incident's time: whether it could ever reach the server."""
        gateway = self._home.gateways[self._world.network_at(followed.resident.place)]
        if kind in ("left_home", "silent"):  # which silence itself gives away
            return self._home.serving and all(each.delivers for each in self._home.gateways)
        return gateway.powered and self._world.is_heard(followed.resident)

    def _finish(self, followed: Followed, watched: Watched, verdict: Verdict, shown: Screen) -> None:
        incident = watched.drawn.incident
        self.result.verdicts[incident.kind, verdict] += 1
        if verdict == "rang" and watched.rang_after_s is not None:
            self.result.waits_s.append((incident.kind, watched.rang_after_s))
        if verdict == "missed":
            self.result.missed.append(
                f"{self._who(followed)}: {incident.kind}{', wheeled' * incident.wheeled}, "
                f"from {watched.since_s - self._scenario.start_s:.0f} s, rang after {watched.rang_after_s} s"
            )
        if watched.drawn.after_s or incident.kind == "exit":
            self._choose(followed, incident.kind, {})
        followed.watched, followed.next_cue_s = None, self._world.time_s + self._chance.uniform(*PAUSE_S)

    def _check_row(self, followed: Followed, shown: Screen) -> None:
        resident, time_s = followed.resident, self._world.time_s
        self.result.rows_seen += self._home.serving
        unheard_s = time_s - self._home.delivered_s.get(resident.wearable.address, -math.inf)
        current = shown.current_position(followed.id) or not shown.says_no_signal(followed.id)
        if current and unheard_s > screen.STALE_AFTER_MS / 1000 + STEP_S and not shown.banner:
            self.result.stale.append(f"{self._who(followed)}: current, though unheard for {unheard_s:.0f} s")
        position = None if shown.banner else shown.sure_position(followed.id)
        far = position is not None and (
            position["floor_id"] != floor_of(resident.person.wing)
            or math.dist(resident.place, (position["x"], position["y"])) > position["radius_m"] + FAR_M
        )
        followed.far_since_s = (followed.far_since_s or time_s) if far else None
        if followed.far_since_s and FAR_FOR_S < time_s - followed.far_since_s <= FAR_FOR_S + STEP_S:
            self.result.stale.append(
                f"{self._who(followed)}: sure of a place that they left {FAR_FOR_S:.0f} s ago"
            )

    def _answer(self, shown: Screen) -> None:
        """A nurse acknowledges at once, and resolves as soon as the resident has no incident."""
        busy = {each.id for each in self._followed if each.watched and each.watched.began}
        waiting = {each.id for each in self._followed if each.watched}
        for alert in shown.alerts:
            resolves = alert.resident_id not in waiting or (alert.resident_id not in busy and alert.ended_ms)
            if resolves or alert.acknowledged_ms is None:
                with self._database.write() as db:
                    alerts.acknowledge(db, alert.id, "nurse", self._home.now_ms)
                    if resolves and alert.ended_ms:
                        alerts.resolve(db, alert.id, "nurse", "real", None, self._home.now_ms)

    def _who(self, followed: Followed) -> str:
        person = followed.resident.person
        who = f"resident {followed.id} ({person.wearable}{', wheelchair' * person.wheelchair})"
        return f"seed {self._seed}, {self._world.time_s - self._scenario.start_s:.0f} s, {who}"


def run_trial(seed: int, minutes: float) -> Result:
    """Play one seed."""
    with temporary_database() as database:
        return Trial(seed, draw_scenario(seed, minutes), database).run()
