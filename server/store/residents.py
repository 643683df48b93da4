"""Adding and changing residents."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from server.store import rows
from server.store.rows import Record
from server.store.schema import residents, rooms


def save(db: Connection, resident_id: int | None, values: Mapping[str, Any]) -> Record:
    """Change a resident, or without an id add one. Choosing a bedroom, or none, settles one that was lost."""
    if values.get("bedroom_id"):
        rows.get(db, rooms, values["bedroom_id"])
    if "bedroom_id" in values:
        values = {**values, "lost_bedroom_id": None}
    if resident_id is None:
        return rows.add(db, residents, values)
    return rows.change(db, residents, resident_id, values)
