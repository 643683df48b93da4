"""The simulated home in motion: time goes in, the coordinator's bytes come out."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

from gateway.packets import bodies, codec
from stepward.simulator.building import LINDEN_HOUSE, Building, Point
from stepward.simulator.incidents import Incident
from stepward.simulator.people import PEOPLE, Person
from stepward.simulator.radio import (
    MESH_REACH,
    Air,
    Bursts,
    Coordinator,
    Faults,
    beacon_addresses,
    beacons_heard,
    in_range,
)
from stepward.simulator.resident import Resident
from stepward.simulator.routine import LivelyRoutine, Routine
from stepward.simulator.samples_wearable import SamplesWearable
from stepward.simulator.wearables import (
    FIRMWARE,
    FirmwareWearable,
    Sensors,
    StepsWearable,
    SummaryWearable,
    Wearable,
)

TICK_S = 0.12  # three samples: one packet of them
HEARTBEAT_EVERY_S = 30.0
SENSORS = Sensors(deviation_deg=5.0, compass_noise_deg=3.0)
KINDS: dict[str, type[Wearable]] = {
    "firmware": FirmwareWearable,
    "summary": SummaryWearable,
    "steps": StepsWearable,
    "samples": SamplesWearable,
}


@dataclass(frozen=True)
class Script:
    """The settings of a simulation: who lives in which building, and what goes wrong."""

    people: Sequence[Person] = PEOPLE
    routine: type[Routine] = LivelyRoutine
    faults: Faults = field(default_factory=Faults)
    incidents: Mapping[Person, Sequence[Incident]] = field(default_factory=dict)
    vigour: Mapping[Person, Callable[[float], float]] = field(default_factory=dict)
    relays: int = 3  # beacons that pass on each packet, where they do
    building: Building = LINDEN_HOUSE
    networks: int = (
        1  # with two, each with its gateway, the second has the day rooms and what lies beyond them
    )

    def routine_of(self, person: Person, zone: tzinfo, chance: random.Random, start_s: float) -> Routine:
        return self.routine(
            person, zone, chance, start_s, self.vigour.get(person, lambda time_s: 1.0), self.building
        )


def _wearable(person: Person, boot_s: float, chance: random.Random) -> Wearable:
    return KINDS[person.wearable](person.address, boot_s, person.step_length_m, SENSORS, chance)


class World:
    """A running simulation, switched on at `boot_s`. The same arguments give the same bytes."""

    def __init__(
        self, zone: tzinfo, boot_s: float, start_s: float, seed: int, script: Script | None = None
    ) -> None:
        script, chance = script or Script(), random.Random(seed)
        self.time_s = start_s
        self.airs = [Air(script.faults, chance) for _ in range(script.networks)]
        self.air = self.airs[0]  # which the serial line carries
        self.cut_off: set[str] = set()  # the addresses of devices that are not heard, for now
        self.residents = [
            Resident(
                person,
                _wearable(person, boot_s, chance),
                script.routine_of(person, zone, chance, start_s),
                start_s + 1 + (person.number * 5 % len(PEOPLE)) ** 2,
                script.incidents.get(person, ()),
                chance,
            )
            for person in script.people
        ]
        self._boot_s = boot_s
        self._script = script
        self._bursts = {
            person: Bursts(script.faults.bursts_an_hour, start_s, chance) for person in script.people
        }
        self._shading: dict[Person, tuple[int, dict[str, float]]] = {}  # with the number of their shift
        self._chance = chance
        self._coordinator = Coordinator(self.air, chance)
        self._wearables = {resident.wearable.address: resident.wearable for resident in self.residents}
        wings = sorted({person.wing for person in script.people})
        self._beacons = {
            address: script.building.beacons[name]
            for wing in wings
            for name, address in beacon_addresses(wing, script.building).items()
        }
        self._beacon_boot = chance.randrange(2**16)
        self._heartbeats = 0
        self._next_heartbeat_s = start_s

    def tick(self) -> bytes:
        self.advance(TICK_S)
        return self._coordinator.read(self.time_s)

    def write(self, data: bytes) -> None:
        """Take what the gateway wrote to the coordinator."""
        for payload in self._coordinator.write(data):
            self.acknowledge(payload)

    def acknowledge(self, payload: bytes) -> None:
        if self.air.carries_back():
            address, boot, sequence = codec.read_acknowledgement(payload)
            self._wearables[address].acknowledged(boot, sequence)

    def reboot(self, resident: Resident, *, same_id: bool = False) -> None:
        """Their wearable forgets everything."""
        person, before = resident.person, resident.wearable
        resident.wearable = self._wearables[person.address] = _wearable(person, self.time_s, self._chance)
        for kept in ("battery_pct", "worn", "sensor_ok", *["boot"] * same_id):
            setattr(resident.wearable, kept, getattr(before, kept))

    def network_at(self, place: Point) -> int:
        return int(len(self.airs) > 1 and place[0] >= self._script.building.day_rooms_x)

    def is_heard(self, resident: Resident) -> bool:
        """Whether their wearable reaches the network just now."""
        if resident.doing == "unheard" or resident.wearable.address in self.cut_off:
            return False
        building = self._script.building
        reaches = in_range(resident.place, building, MESH_REACH) and not building.is_dead(resident.place)
        return reaches and not self._bursts[resident.person].covers(self.time_s)

    def advance(self, seconds: float) -> None:
        """What is sent goes into the air."""
        self.time_s += seconds
        for resident in self.residents:
            resident.advance(self.time_s)
            if resident.wearable.is_due(self.time_s):
                self._transmit(resident)
        if self.time_s >= self._next_heartbeat_s:
            self._next_heartbeat_s = self.time_s + HEARTBEAT_EVERY_S
            self._heartbeats = (self._heartbeats + 1) % 2**16
            ticks_ms = round((self.time_s - self._boot_s) * 1000)
            beat = codec.encode(
                codec.Packet(self._beacon_boot, self._heartbeats, ticks_ms, bodies.Heartbeat(None, FIRMWARE))
            )
            for address, place in self._beacons.items():
                if address not in self.cut_off:
                    self.airs[self.network_at(place)].send(self.time_s, [(address, beat)])

    def _shading_db(self, resident: Resident) -> dict[str, float] | None:
        if not (sigma_db := self._script.faults.body_sigma_db):
            return None
        if self._shading.get(resident.person, (None,))[0] != resident.shifts:
            drawn = {name: self._chance.gauss(0, sigma_db) for name in self._script.building.beacons}
            self._shading[resident.person] = resident.shifts, drawn
        return self._shading[resident.person][1]

    def _transmit(self, resident: Resident) -> None:
        wearable, heard, air = resident.wearable, [], self.airs[self.network_at(resident.place)]
        if reaches := self.is_heard(resident):
            heard = beacons_heard(
                resident.place,
                self._chance,
                resident.person.wing,
                self._script.building,
                self._shading_db(resident),
            )
            heard = [beacon for beacon in heard if beacon[0] not in self.cut_off]
        for packet in wearable.packets(self.time_s, heard):
            if reaches and wearable.relayed:
                payload, relays = codec.encode(packet), heard[: self._script.relays]
                copies = (
                    (beacon, codec.relay(wearable.address, rssi_dbm, payload)) for beacon, rssi_dbm in relays
                )
                air.send(self.time_s, copies)
            elif reaches:
                air.send(self.time_s, [(wearable.address, codec.encode(packet))])
