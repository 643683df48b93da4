"""The count of what went wrong at each source: bad frames, unknown devices, readings set aside."""

from dataclasses import dataclass, field

from sqlalchemy import Connection, func, select

from server.store import rows
from server.store.reading import Source
from server.store.rows import Record
from server.store.schema import devices, faults, gateways


@dataclass
class FaultCount:
    """Faults gathered during one transaction."""

    found: dict[tuple[Source, str], tuple[int, str | None]] = field(default_factory=dict)

    def add(self, source: Source, kind: str, example: str | None = None, count: int = 1) -> None:
        before, _ = self.found.get((source, kind), (0, None))
        self.found[source, kind] = (before + count, example)

    def save(self, db: Connection, now_ms: int) -> None:
        for (source, kind), (count, example) in sorted(self.found.items()):
            key = {"source_kind": source.kind, "source_id": source.id, "kind": kind}
            latest = {"last_ms": now_ms, "example": example}
            insert = rows.upsert(db, faults).values(**key, count=count, **latest)
            more = {"count": faults.c["count"] + count, **latest}
            db.execute(insert.on_conflict_do_update(index_elements=faults.primary_key, set_=more))


def page(db: Connection, after: int | None, limit: int) -> list[Record]:
    """With the `gateway_id` and the name `gateway` that the API gives any source. `id` is the row's place.

    Release 0.1.0 listed a phone as a gateway with minus its wearable's id, so the list still does.
    """
    is_gateway, is_phone = (faults.c.source_kind == kind for kind in ("gateway", "phone"))
    gateway_id = func.coalesce(gateways.c.id, -devices.c.id, 0)
    name = func.coalesce(
        gateways.c.name, "Phone " + func.substr(devices.c.address, 13, type_=devices.c.name.type), "Server"
    )
    order = (gateway_id, faults.c.kind)
    listed = (
        select(faults, gateway_id.label("gateway_id"), name.label("gateway"))
        .add_columns(func.row_number().over(order_by=order).label("id"))
        .outerjoin_from(faults, gateways, is_gateway & (gateways.c.id == faults.c.source_id))
        .outerjoin(devices, is_phone & (devices.c.id == faults.c.source_id))
    )
    return list(db.execute(listed.order_by("id").offset(after or 0).limit(limit)))
