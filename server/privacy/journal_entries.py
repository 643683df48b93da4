"""Which readings in the journal are a resident's. The journal itself knows only devices."""

from collections import defaultdict

from sqlalchemy import Connection, select

from server.store.rows import Record
from server.store.schema import assignments, devices


class ResidentReadings:
    """Those of their wearables since they got them, but for what came while somebody else had one.

    The end of their assignment is no bound, because a wearable sends its stored minutes later.
    """

    def __init__(self, db: Connection, resident_id: int) -> None:
        theirs = select(assignments.c.wearable_id).where(assignments.c.resident_id == resident_id)
        query = select(assignments, devices.c.address).join(devices)
        query = query.where(devices.c.id.in_(theirs.correlate(None)))
        self._resident_id = resident_id
        self._periods: dict[str, list[Record]] = defaultdict(list)
        for period in db.execute(query):
            self._periods[period.address].append(period)
        self.addresses = sorted(self._periods)

    def includes(self, address: str, received_ms: int) -> bool:
        """Whether a reading of that device and that time is one of them."""
        begun = [period for period in self._periods.get(address, ()) if period.since_ms <= received_ms]
        others = [period for period in begun if period.resident_id != self._resident_id]
        lent_on = any(period.until_ms is None or period.until_ms > received_ms for period in others)
        return len(others) < len(begun) and not lent_on
