"""`stepward worker`"""

import logging
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

from stepward.cli import process, settings
from stepward.cli.errors import exit_on_error


def worker(
    database: Annotated[str, settings.setting("database", "postgresql://…, as the servers have it.")],
    nats: Annotated[str, settings.NATS],
    config: settings.Config = None,
) -> None:
    """Take a share of the estimating from servers that run with --nats."""
    from server.cluster.broker import Broker, BrokerError
    from server.store.database import Database, DatabaseUnavailableError, locate
    from server.worker import work

    logging.getLogger("server.cluster").setLevel(logging.INFO)
    with (
        exit_on_error(DatabaseUnavailableError, BrokerError),
        closing(Database(locate(Path(), database))) as store,
    ):
        broker = Broker(store, nats)
        process.tune_interpreter()
        print("Stepward's worker has started", flush=True)
        with suppress(KeyboardInterrupt):
            work(store, broker)
