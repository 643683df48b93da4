"""What the tables are made of."""

from typing import Any

from sqlalchemy import (
    Column,
    ForeignKey,
    Integer,
    MetaData,
    Table,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def required(name: str, kind: Any, **options: Any) -> Column[Any]:
    """A column that cannot be null."""
    return Column(name, kind, nullable=False, **options)


def part_of(table: str, name: str, **options: Any) -> Column[int]:
    """A foreign key whose row is deleted with the one that it refers to."""
    return Column(name, Integer, ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, **options)


def entity(name: str, *columns: Any) -> Table:
    """A table whose ids are never reused, since programs and old rows may still refer to them."""
    return Table(name, metadata, Column("id", Integer, primary_key=True), *columns, sqlite_autoincrement=True)
