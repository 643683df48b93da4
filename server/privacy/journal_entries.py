"""Which packets in the journal are a resident's. The journal itself knows only devices."""

from sqlalchemy import ColumnElement, select

from server.store.schema import assignments, devices, journal


def packets_of(resident_id: int) -> ColumnElement[bool]:
    """Those of their wearables since they got them, but for what came while somebody else had one.

    The end of their assignment is no bound, because a wearable sends its stored minutes later.
    """
    began = select(assignments.c.id).join(devices).correlate(journal)
    began = began.where(
        devices.c.address == journal.c.address, assignments.c.since_ms <= journal.c.received_ms
    )
    lasting = assignments.c.until_ms.is_(None) | (assignments.c.until_ms > journal.c.received_ms)
    theirs = assignments.c.resident_id == resident_id
    addresses = select(devices.c.address).join(assignments).where(theirs)
    return (
        journal.c.address.in_(addresses)
        & began.where(theirs).exists()
        & ~began.where(~theirs, lasting).exists()
    )
