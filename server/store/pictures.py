"""The picture that a floor was traced from."""

import hashlib

from sqlalchemy import Connection, select

from server.store import floors, home
from server.store.rows import NotFoundError, Record
from server.store.schema import pictures

_ABOUT = select(pictures.c.digest, pictures.c.width_px, pictures.c.height_px)


def put(db: Connection, floor_id: int, content: bytes, width_px: int, height_px: int) -> None:
    """Store a floor's picture, in place of any earlier one."""
    remove(db, floor_id)
    values = {"content": content, "digest": hashlib.sha256(content).hexdigest()}
    db.execute(pictures.insert().values(floor_id=floor_id, width_px=width_px, height_px=height_px, **values))


def remove(db: Connection, floor_id: int) -> None:
    """Delete a floor's picture."""
    floors.lock(db, floor_id)
    db.execute(pictures.delete().where(pictures.c.floor_id == floor_id))
    home.layout_changed(db)


def about(db: Connection, floor_id: int) -> Record | None:
    """Return a picture's digest and size, or None."""
    return db.execute(_ABOUT.where(pictures.c.floor_id == floor_id)).first()


def get(db: Connection, floor_id: int) -> Record:
    """Return a floor's picture, or raise NotFoundError."""
    if (found := db.execute(pictures.select().where(pictures.c.floor_id == floor_id)).first()) is None:
        raise NotFoundError("picture of floor", floor_id)
    return found
