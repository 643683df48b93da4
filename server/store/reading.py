"""A reading: the one form in which anything from any source travels through the server."""

from typing import Literal, Self

from msgspec import Struct, structs

from gateway.packets import codec
from gateway.packets.bodies import Sightings


class Source(Struct, array_like=True, frozen=True, order=True, gc=False):
    """What delivered a reading. The journal itself is the source of the faults that are found in it."""

    kind: Literal["gateway", "phone", "journal"]
    id: int

    @property
    def gateway_id(self) -> int | None:
        return self.id if self.kind == "gateway" else None


class Reading(Struct, array_like=True, gc=False):
    """One copy of a device's packet. The journal stores the fields in this order: add new ones at the end."""

    source: Source
    address: str  # of the device
    beacon: str | None  # that relayed it
    rssi_dbm: int | None  # at that beacon
    received_ms: int  # by the source
    confirmed: bool  # whether a checked clock has dated it
    accepted_ms: int  # by the server
    payload: bytes  # the packet, as docs/packets.md lays it out

    @property
    def packet(self) -> codec.Packet:
        """Parsed once, at the edge: the codec remembers recent ones. Raises PacketError."""
        return codec.decode_packet(self.payload)

    def shifted(self, step_ms: int) -> Self:
        """The same, after a step of the server's clock."""
        return structs.replace(
            self, received_ms=self.received_ms + step_ms, accepted_ms=self.accepted_ms + step_ms
        )

    def signals(self) -> list[tuple[str, int]]:
        """Beacons and their RSSI: those that the wearable says it heard, and the one that relayed it."""
        body = self.packet.body
        found = (
            [(each.address, each.rssi_dbm) for each in body.beacons if each.rssi_dbm]
            if type(body) is Sightings
            else []
        )
        if self.beacon and self.rssi_dbm:
            found.append((self.beacon, self.rssi_dbm))
        return found
