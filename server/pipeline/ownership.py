"""The partitions that this process has taken, and the check that nobody else has since."""

from collections.abc import Callable, Set

from sqlalchemy import Connection

from server.store import partitions
from server.store.database import Database


class OwnershipLostError(Exception):
    """One of the partitions has a new generation, so what is remembered of it is out of date."""


class Ownership:
    """`keep_only` is called with the partitions whose remembered state still holds."""

    def __init__(self, database: Database, keep_only: Callable[[Set[int]], None]) -> None:
        self._database = database
        self._keep_only = keep_only
        self._generations: dict[int, int] = {}

    def take(self, share: Set[int]) -> None:
        """Take those that are not this process's yet, and let the others go."""
        if share != self._generations.keys():
            self._keep(share)
            with self._database.write() as db:
                taken = partitions.invalidate(db, share - self._generations.keys())
            self._generations |= taken

    def check(self, db: Connection) -> None:
        """Raises OwnershipLostError. Otherwise they stay this process's until the transaction ends."""
        if (found := partitions.generations(db, self._generations)) != self._generations:
            self._keep({partition for partition, own in self._generations.items() if found[partition] == own})
            raise OwnershipLostError

    def _keep(self, kept: Set[int]) -> None:
        self._generations = {key: own for key, own in self._generations.items() if key in kept}
        self._keep_only(self._generations.keys())
