"""Deleting for good, and a little at a time, so that the pipeline never waits long for the database."""

from sqlalchemy import Column, ColumnElement, select

from server.store.database import Database

BATCH_ROWS = 5000


def delete_some(database: Database, order: Column[int], *where: ColumnElement[bool]) -> bool:
    """Delete the first batch of matching rows of the column's table. True if there may be more."""
    with database.write() as db:
        bound = db.scalar(select(order).where(*where).order_by(order).offset(BATCH_ROWS - 1).limit(1))
        db.execute(order.table.delete().where(*where, *(() if bound is None else (order <= bound,))))
    return bound is not None


def truncate_wal(database: Database) -> bool:
    """Empty SQLite's write-ahead log, which still holds deleted pages. False if a reader is in the way."""
    if not database.is_sqlite:
        return True
    with database.session() as db:
        # While it waits for readers, a checkpoint keeps writers out. So it waits 100 ms, and is tried again.
        db.exec_driver_sql("PRAGMA busy_timeout = 100")
        return not db.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]
