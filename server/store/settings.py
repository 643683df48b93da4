"""The home's settings. Each group is a model with defaults, stored under a name of its own."""

from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Connection, select

from server.store import rows
from server.store.schema import settings


class Settings(BaseModel):
    """Base of a group of settings, which is one row of the `settings` table."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, json_schema_serialization_defaults_required=True
    )

    STORED_AS: ClassVar[str]

    @classmethod
    def load(cls, db: Connection) -> Self:
        stored = db.scalar(select(settings.c.value).where(settings.c.name == cls.STORED_AS))
        return cls.model_validate(stored or {})

    @classmethod
    def change(cls, db: Connection, /, **changes: object) -> Self:
        """Store these fields, keep the others, and return the whole."""
        changed = cls.load(db).model_copy(update=changes)
        changed.save(db)
        return changed

    def save(self, db: Connection) -> None:
        rows.put(db, settings, {"name": self.STORED_AS}, {"value": self.model_dump(mode="json")})
