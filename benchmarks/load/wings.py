"""Wings of residents with the firmware's wearable, who never stop walking.

One is simulated; the others repeat it at other addresses.
"""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

from gateway.packets import bodies, codec
from stepward.simulator.people import PEOPLE, Person
from stepward.simulator.radio import NO_FAULTS, beacon_addresses
from stepward.simulator.routine import PacingRoutine
from stepward.simulator.world import Script, World

A_WING = 40  # about what one ZigBee network carries
TICK_S = 0.02
NOON_S = 12 * 3600
SCAN_MS = 270  # the firmware sends its sightings this long after the summary, when its scan has ended


class Heard(NamedTuple):
    """A frame at the coordinator."""

    at_s: float  # since the beginning
    source: str
    payload: str  # in hex


def people(wing: int) -> list[Person]:
    """The residents of one wing."""
    return [
        replace(
            PEOPLE[index % len(PEOPLE)],
            number=index + 1,
            wing=wing,
            name=f"Resident {wing * A_WING + index + 1}",
            wearable="firmware",
        )
        for index in range(A_WING)
    ]


def simulate(seconds: float, seed: int) -> list[Heard]:
    """What wing 0's coordinator hears."""
    world = World(UTC, NOON_S - 600, NOON_S - 150, seed, Script(people(0), PacingRoutine, NO_FAULTS))
    world.advance(150 + random.Random(seed).random())  # by when everybody has set off
    # The simulator's wearables all report on the second. Real ones do not wait for each other.
    start_s, found, phases_s = world.time_s, [], defaultdict[str, float](random.Random(seed).random)
    list(world.air.arrived(start_s))
    while world.time_s < start_s + seconds:
        world.advance(TICK_S)
        for at_s, source, data in world.air.arrived(world.time_s):
            copy = codec.decode(source, data)
            if reply := codec.acknowledgement(copy):
                world.acknowledge(reply)
            later_ms = SCAN_MS * isinstance(copy.packet.body, bodies.Sightings)
            payload = codec.encode(replace(copy.packet, ticks_ms=copy.packet.ticks_ms + later_ms))
            found.append(Heard(at_s - start_s + phases_s[source] + later_ms / 1000, source, payload.hex()))
    return sorted(found)


def in_wing(wing: int, heard: list[Heard], later_s: float) -> Iterator[Heard]:
    """The same frames from another wing's devices, that much later."""
    first, own = (
        [*beacon_addresses(each).values(), *(person.address for person in people(each))] for each in (0, wing)
    )
    addresses = dict(zip(first, own, strict=True))
    for at_s, source, payload in heard:
        packet = codec.decode_packet(bytes.fromhex(payload))
        if isinstance(packet.body, bodies.Sightings):
            beacons = (
                bodies.HeardBeacon(b.age_ms, addresses[b.address], b.rssi_dbm) for b in packet.body.beacons
            )
            payload = codec.encode(replace(packet, body=bodies.Sightings(tuple(beacons)))).hex()
        yield Heard(at_s + later_s, addresses[source], payload)


def reports(heard: list[Heard]) -> list[tuple[float, int]]:
    """When each packet of a wearable was sent, and the index of its wearer in the wing."""
    indexes = {person.address: index for index, person in enumerate(people(0))}
    return [(at_s, indexes[source]) for at_s, source, _ in heard if source in indexes]


def press(wing: int, index: int, heard: list[Heard], at_s: float) -> Heard:
    """That resident's button, at that time of `heard`."""
    address = people(0)[index].address
    copies = ((first_s, codec.decode(source, bytes.fromhex(payload))) for first_s, source, payload in heard)
    first_s, packet = next((first_s, copy.packet) for first_s, copy in copies if copy.device == address)
    ticks_ms = packet.ticks_ms + round((at_s - first_s) * 1000)
    alarm = codec.Packet(packet.boot, 0, ticks_ms, bodies.Alarm("button", ticks_ms))
    return Heard(at_s, people(wing)[index].address, codec.encode(alarm).hex())
