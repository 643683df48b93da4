"""Recordings of what a simulated home's coordinator received, to be played more than once."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from typing import NamedTuple

from benchmarks.care import cast
from gateway.packets import bodies, codec
from server.alerts.rule import Kind
from stepward.simulator.incidents import Incident
from stepward.simulator.people import Person
from stepward.simulator.radio import Faults
from stepward.simulator.routine import PacingRoutine
from stepward.simulator.world import TICK_S, Script, World

FATAL_EAST_M = 12345.0  # a summary with this makes the estimators of `flawed` throw


class RecordedFrame(NamedTuple):
    """One frame as the coordinator received it."""

    at_ms: int  # since the beginning
    source: str
    payload: str  # in hex


@dataclass(frozen=True)
class Recording:
    """The frames of a simulation, and the script that they came from."""

    script: Script
    frames: list[RecordedFrame]
    seconds: float


def script(residents: int, start_s: float, seconds: float, seed: int) -> Script:
    """A script in which everybody keeps walking, but one in two falls, calls, or enters a staff room."""
    rng, people = random.Random(seed), cast.people(residents, ("summary", "steps"))
    people[-1] = replace(people[-1], wearable="samples")
    kinds: tuple[Kind, ...] = ("fall", "button", "off_limits")
    incidents = {
        person: [Incident(kinds[turn % 3], start_s + rng.uniform(0, 0.7) * seconds, minutes=1)]
        for turn, person in enumerate(rng.sample(people, residents // 2))
    }
    return Script(people, PacingRoutine, Faults(total_loss=0.05), incidents)


def record(residents: int, seconds: float, seed: int, reboots: int = 0) -> Recording:
    """Simulates a home for `seconds`, and records its frames."""
    rng, frames = random.Random(seed), []
    world = World(UTC, 0, 0, seed, home_script := script(residents, 0, seconds, seed))
    reboots_s = sorted(rng.uniform(0.3, 0.9) * seconds for _ in range(reboots))
    while world.time_s < seconds:
        world.advance(TICK_S)
        if reboots_s and reboots_s[0] < world.time_s:
            reboots_s.pop(0)
            world.reboot(rng.choice([each for each in world.residents if each.doing == "sitting"]))
        for at_s, source, payload in world.air.arrived(world.time_s):
            frames.append(RecordedFrame(round(at_s * 1000), source, payload.hex()))
            if reply := codec.acknowledgement(codec.decode(source, payload)):
                world.acknowledge(reply)
    return Recording(home_script, frames, seconds)


def receptions(frames: Sequence[RecordedFrame]) -> Iterator[codec.Reception]:
    """The frames, decoded."""
    return (codec.decode(frame.source, bytes.fromhex(frame.payload)) for frame in frames)


def _with_packet(frame: RecordedFrame, copy: codec.Reception, packet: codec.Packet) -> RecordedFrame:
    payload = codec.encode(packet)
    return frame._replace(
        payload=(codec.relay(copy.device, copy.rssi_dbm, payload) if copy.beacon else payload).hex()
    )


def with_wrapping_sequences(frames: Sequence[RecordedFrame]) -> list[RecordedFrame]:
    """The frames, with every device's sequence number wrapping after five packets."""
    first, found = dict[tuple[str, int], int](), []
    for frame, copy in zip(frames, receptions(frames), strict=True):
        began = first.setdefault((copy.device, copy.packet.boot), copy.packet.sequence)
        sequence = (copy.packet.sequence - began - 5) % 2**16
        found.append(_with_packet(frame, copy, replace(copy.packet, sequence=sequence)))
    return found


def with_fatal_packets(frames: Sequence[RecordedFrame], count: int, seed: int) -> list[RecordedFrame]:
    """The frames, and `count` more on which the estimator of `flawed` throws."""
    copies, found = list(receptions(frames)), list(frames)
    summaries = [index for index, copy in enumerate(copies) if isinstance(copy.packet.body, bodies.Summary)]
    for number, index in enumerate(sorted(random.Random(seed).sample(summaries, count), reverse=True)):
        packet = copies[index].packet
        assert isinstance(packet.body, bodies.Summary)
        body = replace(packet.body, east_m=FATAL_EAST_M)
        fatal = replace(packet, sequence=number, ticks_ms=packet.ticks_ms + 1, body=body)
        found.insert(index, _with_packet(frames[index], copies[index], fatal))
    return found


def steps_reported(frames: Sequence[RecordedFrame], people: Sequence[Person]) -> dict[int, int]:
    """Steps by resident: the last total of each boot, added up. Only of wearables that count."""
    totals, steps = Counter[tuple[str, int]](), Counter[str]()
    for copy in receptions(frames):
        if isinstance(body := copy.packet.body, bodies.Summary | bodies.Steps):
            boot = (copy.device, copy.packet.boot)
            totals[boot] = max(totals[boot], body.tally.step_total)
    for (address, _), total in totals.items():
        steps[address] += total
    return {number: steps[who.address] for number, who in enumerate(people, 1) if who.address in steps}
