"""Walks of a known length, and the step scale that a resident's latest ones give."""

from typing import Any

from sqlalchemy import Connection

from estimators.steps.learning import KnownWalk, learn_scale
from server.store import positions, rows
from server.store.rows import InvalidInputError, Record
from server.store.schema import known_walks, residents

# Gait changes, so only the newest walks count, and none much older than the newest.
LEARN_FROM = 5
LEARN_WITHIN_MS = 90 * 86_400_000


def add(db: Connection, resident_id: int, start_ms: int, end_ms: int, distance_m: float) -> dict[str, Any]:
    """Add a walk in place of any that it overlaps. Returns it, with the step scale before and after."""
    before = rows.get(db, residents, resident_id, lock=True).step_scale
    theirs = known_walks.c.resident_id == resident_id
    db.execute(
        known_walks.delete().where(theirs, known_walks.c.start_ms < end_ms, known_walks.c.end_ms > start_ms)
    )
    model_m = positions.model_distance_m(db, resident_id, start_ms, end_ms)
    values = {"resident_id": resident_id, "start_ms": start_ms, "end_ms": end_ms, "distance_m": distance_m}
    walk = rows.add(db, known_walks, values | {"model_m": model_m})
    try:
        learn_scale([KnownWalk(distance_m, model_m)])
    except ValueError as error:
        raise InvalidInputError(str(error)) from error
    scales = {"scale_before": before, "scale_after": _relearn(db, resident_id)}
    return walk._asdict() | scales | {"estimated_m": model_m * before}


def remove(db: Connection, resident_id: int, walk_id: int) -> None:
    """Delete a walk, and learn the scale from the rest."""
    rows.get(db, known_walks, walk_id, known_walks.c.resident_id == resident_id, what="known walk")
    db.execute(known_walks.delete().where(known_walks.c.id == walk_id))
    _relearn(db, resident_id)


def page(db: Connection, resident_id: int, after: int | None, limit: int) -> list[Record]:
    """Return a page of a resident's walks."""
    rows.get(db, residents, resident_id)
    return rows.page(db, known_walks, after, limit, known_walks.c.resident_id == resident_id)


def _relearn(db: Connection, resident_id: int) -> float:
    theirs = known_walks.select().where(known_walks.c.resident_id == resident_id)
    newest = db.execute(theirs.order_by(known_walks.c.end_ms.desc()).limit(LEARN_FROM)).all()
    walks = [
        KnownWalk(w.distance_m, w.model_m) for w in newest if w.end_ms > newest[0].end_ms - LEARN_WITHIN_MS
    ]
    try:
        scale = learn_scale(walks) if walks else 1.0
    except ValueError:  # they disagree, as after an illness: the newest is the one to believe
        scale = learn_scale(walks[:1])
    rows.change(db, residents, resident_id, {"step_scale": scale})
    return scale
