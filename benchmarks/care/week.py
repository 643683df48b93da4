"""Days of a home with scripted incidents: which alerts came, and which should not have."""

import random
import statistics
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

from benchmarks.care import cast
from benchmarks.care.cast import START, ZONE, at_s
from benchmarks.care.fast_home import FastHome, temporary_database
from server.alerts.rule import Kind, duration_text
from server.alerts.rules import RULES
from server.reports.trends import trend_report
from server.store import alerts, home
from server.store.database import Database
from server.store.rows import Record
from stepward.simulator.incidents import Incident
from stepward.simulator.people import Person
from stepward.simulator.radio import beacon_addresses
from stepward.simulator.routine import Routine
from stepward.simulator.seeding import fill_history, seed_home
from stepward.simulator.world import TICK_S, Script, World

HISTORY_DAYS = 28
STEP_S = 20
DECLINE, DECLINING = 0.3, 3
DROPS_A_DAY, DROP_S = 20, 30  # of each resident's reception
NURSE_S = 600  # until an alert that belongs to no incident is resolved
AFTERWARDS_S = 120  # an alert this soon after an incident still belongs to it


@dataclass
class Scripted:
    """An incident or an outage, and the alerts that belong to it."""

    kind: Kind
    subject: str
    span_s: Callable[[], tuple[float, float, float]]  # its cue, its beginning, and its end
    alerts: list[Record] = field(default_factory=list)

    def explains(self, alert: Record) -> bool:
        cue_s, _, end_s = self.span_s()
        meant = (alert.kind, alert.subject) == (self.kind, self.subject)
        # One that is late was raised when the outage ended, and has only its beginning to show.
        time_s = max(alert.since_ms / 1000, cue_s) if alert.late else alert.raised_ms / 1000
        return meant and cue_s <= time_s <= end_s + AFTERWARDS_S and alert.raised_ms / 1000 >= cue_s


def _scripted(incident: Incident, resident_id: int) -> Scripted:
    def span_s() -> tuple[float, float, float]:
        began_s = incident.began_s or incident.cue_s + 120
        return incident.cue_s, began_s, began_s + incident.lasts_s

    return Scripted(incident.kind, f"resident:{resident_id}", span_s)


@contextmanager
def _home(script: Script, start_s: float, seed: int, tick_s: float) -> Iterator[tuple[Database, FastHome]]:
    with temporary_database() as database:
        with database.write() as db:
            home.init_time_zone(db, ZONE.key)
            seed_home(db, 0, script.people)
        world = World(ZONE, start_s, start_s, seed, script)
        yield database, FastHome(database, world, tick_s, STEP_S)


class Ward:
    """Reception that drops, and a nurse who acknowledges at once and resolves when it is over."""

    def __init__(
        self, database: Database, running: FastHome, scripted: Sequence[Scripted], seed: int
    ) -> None:
        self._database, self._running, self._scripted = database, running, scripted
        self._chance = random.Random(seed)
        self._dropped: dict[str, float] = {}
        self._last_s = running.world.time_s

    def attend(self) -> None:
        world, now_ms = self._running.world, self._running.now_ms
        for resident in world.residents:
            if self._chance.random() < DROPS_A_DAY * (world.time_s - self._last_s) / 86_400:
                self._dropped[resident.wearable.address] = world.time_s + DROP_S
                world.cut_off.add(resident.wearable.address)
        world.cut_off -= {address for address, until_s in self._dropped.items() if until_s <= world.time_s}
        self._last_s = world.time_s
        with self._database.write() as db:
            for alert in alerts.open_now(db):
                ends_s = [event.span_s()[2] for event in self._scripted if event.explains(alert)]
                alerts.acknowledge(db, alert.id, "nurse", now_ms)
                over = world.time_s >= max(ends_s, default=alert.raised_ms / 1000 + NURSE_S)
                if RULES[alert.kind].care and over and (alert.ended_ms or not ends_s):
                    alerts.resolve(db, alert.id, "nurse", "real" if ends_s else "false", None, now_ms)


def week(residents: int, days: int, seed: int) -> Iterator[str]:
    """Run the days, and print the alerts that came."""
    chance, people = random.Random(seed), cast.people(residents, ("firmware",), wheelchairs=True)
    kinds = [
        kind
        for kind, rule in RULES.items()
        if rule.per_resident and kind not in ("lying_still", "heard_while_away")
    ]
    incidents = cast.incidents(people, kinds, days, chance)
    # The gateway loses its network on the first day, with a fall meanwhile, and its power on the last.
    offline_s, unpowered_s, beacon_s = at_s(0, 23), at_s(days - 1, 23.4), at_s(0, 14)
    incidents[people[0]].append(Incident("fall", offline_s + 300))
    declining, decline_s = chance.sample([who for who in people if not who.wheelchair], DECLINING), at_s(1, 0)
    vigour = dict.fromkeys(declining, lambda time_s: 1 - DECLINE * (time_s >= decline_s))
    script = Script(people, Routine, cast.FAULTS, incidents, vigour)
    scripted = [
        _scripted(incident, people.index(who) + 1) for who in incidents for incident in incidents[who]
    ]
    scripted += [
        Scripted("gateway_down", "gateway:1", lambda: (offline_s, offline_s, offline_s + 1200)),
        Scripted("gateway_down", "gateway:1", lambda: (unpowered_s, unpowered_s, unpowered_s + 900)),
        Scripted("beacon_down", "beacon:2", lambda: (beacon_s, beacon_s, beacon_s + 7200)),
    ]

    with _home(script, at_s(0, 0), seed, 1.0) as (database, running):
        with database.write() as db:
            for person in people:
                fill_history(db, script, person, round(at_s(-HISTORY_DAYS, 0) * 1000), running.now_ms)
        ward, beacon = Ward(database, running, scripted, seed), list(beacon_addresses(0).values())[1]

        def between_batches() -> None:
            time_s = running.world.time_s
            running.gateways[0].connected = not offline_s <= time_s < offline_s + 1200
            running.gateways[0].powered = not unpowered_s <= time_s < unpowered_s + 900
            (
                running.world.cut_off.add
                if beacon_s <= time_s < beacon_s + 7200
                else running.world.cut_off.discard
            )(beacon)
            ward.attend()

        flagged: dict[Person, int] = {}
        for day in range(days):
            for hour in range(3, 25, 3):
                while running.world.time_s < at_s(day, hour):
                    running.step()
                    between_batches()
                running.restart_server()
            with database.read() as db:
                for number, person in enumerate(people, 1):
                    if trend_report(
                        db, number, (START + timedelta(days=day)).date(), 28, running.now_ms
                    ).flags:
                        flagged.setdefault(person, day)
            print(f"day {day + 1} of {days}: {running.frames:,} frames", file=sys.stderr)
        yield from _table(database, scripted, residents * days / 7)
    after = [str(flagged[person]) if person in flagged else "**missed**" for person in declining]
    yield f"\nA decline of {DECLINE:.0%} was flagged after this many days: {', '.join(after)}."
    yield f"Steady residents ever flagged: {len(flagged.keys() - declining)} of {residents - DECLINING}."


def sampled(hours: float, seed: int) -> Iterator[str]:
    """The two wearables with raw samples that a network carries, with an incident every 40 minutes."""
    people, start_s = cast.people(2, ("samples",)), at_s(0, 8)
    kinds: tuple[Kind, ...] = ("lying_still", "fall", "button")
    cues_s = range(1200, round(hours * 3600) - 900, 2400)
    incidents = {
        person: [Incident(kinds[(turn + index) % 3], start_s + cue_s) for turn, cue_s in enumerate(cues_s)]
        for index, person in enumerate(people)
    }
    scripted = [
        _scripted(incident, number) for number, who in enumerate(people, 1) for incident in incidents[who]
    ]
    with _home(Script(people, Routine, cast.FAULTS, incidents), start_s, seed, TICK_S) as (database, running):
        ward = Ward(database, running, scripted, seed)
        while running.world.time_s < start_s + hours * 3600:
            running.step()
            ward.attend()
        yield from _table(database, scripted, len(people) * hours / 24 / 7)


def _table(database: Database, scripted: Sequence[Scripted], resident_weeks: float) -> Iterator[str]:
    with database.read() as db:
        raised = alerts.newest(db, None, 1_000_000)[::-1]
    others: Counter[str] = Counter()
    for alert in raised:
        # A second alert for one incident is one too many.
        if event := next((event for event in scripted if not event.alerts and event.explains(alert)), None):
            event.alerts.append(alert)
        else:
            others[alert.kind] += 1
            print(
                "other:",
                alert.kind,
                alert.subject,
                alert.raised_ms,
                alert.reason,
                alert.position,
                file=sys.stderr,
            )
    by_kind = defaultdict(list)
    for event in scripted:
        by_kind[event.kind].append(event)
        if not event.alerts:
            print(f"missed: {event.kind}, {event.subject}, {event.span_s()}", file=sys.stderr)

    yield "| alert | scripted | raised | of those, late | median wait | other alerts |\n" + "| --- " * 6 + "|"
    for kind in RULES:
        if by_kind[kind] or others[kind]:
            found = [(event, event.alerts[0]) for event in by_kind[kind] if event.alerts]
            waits_s = [max(alert.raised_ms / 1000 - event.span_s()[1], 0) for event, alert in found]
            wait = (
                duration_text(round(statistics.median(waits_s)))
                if waits_s and kind not in ("fall", "button")
                else ""
            )
            late = sum(alert.late for _, alert in found)
            yield f"| `{kind}` | {len(by_kind[kind])} | {len(found)} | {late} | {wait} | {others[kind]} |"
    false = sum(others[kind] for kind, rule in RULES.items() if rule.care)
    yield f"\n{sum(bool(event.alerts) for event in scripted)} of {len(scripted)} incidents were raised."
    yield f"False care alerts: {false}, or {false / resident_weeks:.2f} a resident-week."
