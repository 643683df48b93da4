"""The counters behind ids. They are backed up too, or an erased resident's id would go to the next one."""

from sqlalchemy import Connection, Table, func, select, text


def last(db: Connection, table: Table) -> int | None:
    """Return the highest id that the table has ever given out."""
    query = "SELECT seq FROM sqlite_sequence WHERE name = :name"
    if db.dialect.name != "sqlite":
        query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:name, 'id'))"
    found: int | None = db.scalar(text(query), {"name": table.name}) if "id" in table.c else None
    return found


def set_last(db: Connection, table: Table, last_id: int | None) -> None:
    """Make new ids follow `last_id`, or the highest in the table if that is higher."""
    if "id" not in table.c or not (
        highest := max(last_id or 0, db.scalar(select(func.max(table.c.id))) or 0)
    ):
        return
    values = {"name": table.name, "highest": highest}
    if db.dialect.name == "sqlite":
        db.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        db.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :highest)"), values)
    else:
        db.execute(text("SELECT setval(pg_get_serial_sequence(:name, 'id'), :highest)"), values)
