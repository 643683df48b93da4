"""A gateway's batch: its form, its decoding, and its way into the journal."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, StringConstraints, ValidationError, field_validator
from pydantic_core.core_schema import ValidationInfo, ValidatorFunctionWrapHandler
from sqlalchemy import Connection

from gateway.coordinator.xbee import MAX_JOINING_S
from gateway.packets import codec
from gateway.packets.bodies import PacketError
from gateway.packets.codec import Reception
from gateway.spool import MAX_BATCH_FRAMES
from server.store import coordinators, gateways, journal, partitions
from server.store.clock import CLOCK
from server.store.database import Database, now_ms

_Count = Annotated[int, Field(ge=0, le=2**40)]
_Word = Annotated[str, StringConstraints(pattern=r"^[0-9a-z_-]{1,40}$")]


class Frame(NamedTuple):
    received_ms: int
    confirmed: bool
    source: Annotated[str, StringConstraints(pattern=r"^[0-9A-F]{16}$")]
    payload: Annotated[str, StringConstraints(pattern=r"^([0-9a-fA-F]{2})*$", max_length=600)]


# Whatever is not a frame is taken too, to be counted and skipped: a refused batch would be sent for ever.
Frames = Annotated[
    list[Annotated[Frame | Any, Field(union_mode="left_to_right")]], Field(max_length=MAX_BATCH_FRAMES)
]


class Joining(BaseModel):
    open_ms: Annotated[int, Field(ge=0, le=MAX_JOINING_S * 1000)] | None = None
    answered: _Word | None = None
    refusal: str | None = None


class Batch(BaseModel):
    id: _Word
    frames: Frames
    previews: Frames = []  # copies of frames that are still in the spool, in which there may be a fall
    faults: Annotated[dict[_Word, _Count], Field(max_length=20)] = {}
    spool_depth: _Count = 0
    radio_problem: str | None = None
    radio_warnings: Annotated[list[str], Field(max_length=20)] = []
    warnings: Annotated[list[str], Field(max_length=20)] = []
    joining: Joining = Joining()

    @field_validator(
        "previews", "faults", "spool_depth", "radio_warnings", "warnings", "joining", mode="wrap"
    )
    @classmethod
    def _default_if_wrong(cls, value: Any, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """None of these is worth an alarm that came beside it."""
        try:
            return check(value)
        except ValidationError:
            return cls.model_fields[str(info.field_name)].default


class RetiredError(Exception):
    """The token no longer belongs to a gateway."""


class Received(NamedTuple):
    """A frame that could be decoded."""

    reception: Reception
    received_ms: int
    confirmed: bool
    payload: bytes


class Delivery(NamedTuple):
    """A batch, decoded."""

    token: str
    batch: Batch
    frames: list[Received]
    previews: list[Received]
    unreadable: list[tuple[str, str]]  # the kind of each fault, and an example
    moved_ms: int  # `CLOCK.moved_ms` when it was dated: the clock may step before it is stored


class Receipt(NamedTuple):
    order: dict[str, Any] | None  # to open or close the network, if one waits for this gateway
    behind_ms: int  # how long the oldest packet in the journal has waited


def decode(token: str, batch: Batch, now: int, step_ms: int = 0) -> Delivery:
    """`step_ms` is how far the server's clock has moved since the gateway was last told the time."""
    unreadable: list[tuple[str, str]] = []

    def readable(frames: Sequence[Frame | Any], faults: list[tuple[str, str]]) -> list[Received]:
        found = []
        for frame in frames:
            if not isinstance(frame, Frame):
                faults.append(("invalid_frame", f"Not a frame: {ascii(frame)[:200]}"))
                continue
            payload = bytes.fromhex(frame.payload)
            try:
                reception = codec.decode(frame.source, payload)
            except PacketError as error:
                example = f"From {frame.source}: {error}. Payload: {payload.hex(' ') or 'none'}"
                faults.append((str(error.fault), example))
                continue
            received_ms = max(0, min(frame.received_ms + step_ms, now))
            found.append(Received(reception, received_ms, frame.confirmed, payload))
        return found

    return Delivery(
        token,
        batch,
        readable(batch.frames, unreadable),
        readable(batch.previews, []),
        unreadable,
        CLOCK.moved_ms,
    )


def store(
    database: Database, deliveries: Sequence[Delivery], clock: Callable[[], int] = now_ms
) -> list[Receipt | None]:
    """In one transaction; each must have another token. None is for a token that belongs to no gateway."""
    entries, faults, heard, receipts = [], gateways.FaultCount(), [], list[Receipt | None]()
    with database.write() as db:
        now, waiting = clock(), journal.oldest_waiting(db)
        senders = gateways.with_tokens(db, [delivery.token for delivery in deliveries])
        known = coordinators.of_gateways(db, [gateway.id for gateway in senders if gateway])
        for (_, batch, frames, _, unreadable, moved_ms), gateway in zip(deliveries, senders, strict=True):
            if gateway is None:
                receipts.append(None)
                continue
            if batch.id != gateway.last_batch:  # otherwise our acknowledgement was lost
                entries += [_entry(frame, gateway.id, CLOCK.moved_ms - moved_ms, now) for frame in frames]
                for kind, count in batch.faults.items():
                    faults.add(gateway.id, kind, count=count)
                for kind, example in unreadable:
                    faults.add(gateway.id, kind, example)
            problem = _printable(batch.radio_problem)
            heard.append(gateway.heard(now, batch.id, bool(batch.frames), batch.spool_depth, problem))
            order = _note_coordinator(db, gateway.id, known.get(gateway.id), batch, now)
            receipts.append(Receipt(order, now - waiting.accepted_ms if waiting else 0))
        journal.append(db, entries)
        gateways.note_heard(db, heard)
        faults.save(db, now)
    return receipts


def _entry(frame: Received, gateway_id: int, step_ms: int, now: int) -> dict[str, Any]:
    reception, packet = frame.reception, frame.reception.packet
    return {
        "address": reception.device,
        "boot": packet.boot,
        "ticks_ms": packet.ticks_ms,
        "sequence": packet.sequence,
        "via": reception.beacon or "",
        "lane": partitions.partition_of(reception.device),
        "payload": frame.payload,
        "gateway_id": gateway_id,
        "received_ms": frame.received_ms + step_ms,
        "confirmed": frame.confirmed,
        "accepted_ms": now,
        "priority": journal.WAITING,
    }


def _note_coordinator(
    db: Connection, gateway_id: int, known: coordinators.Coordinator | None, batch: Batch, now: int
) -> dict[str, Any] | None:
    of_radio, of_gateway = (
        list(filter(None, map(_printable, each))) for each in (batch.radio_warnings, batch.warnings)
    )
    joining, refusal = batch.joining, _printable(batch.joining.refusal)
    known = coordinators.note(
        db, gateway_id, known, of_radio, of_gateway, joining.open_ms, joining.answered, refusal, now
    )
    return coordinators.waiting_order(known, now)


def _printable(text: str | None) -> str | None:
    return "".join(filter(str.isprintable, (text or "")[:500])) or None
