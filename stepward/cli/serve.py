"""`stepward serve`"""

import logging
from contextlib import ExitStack
from typing import Annotated

from stepward.cli import process, settings
from stepward.cli.errors import exit_on_error, run_until_interrupted

BUILT_IN_GATEWAY = "Built-in gateway"


def serve(
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    host: settings.Host = settings.HOST,
    port: settings.Port = settings.PORT,
    time_zone: settings.TimeZone = None,
    origin: Annotated[
        list[str] | None,
        settings.setting("origin", "The dashboard's address, if a proxy changes the Host header."),
    ] = None,
    serial: Annotated[str | None, settings.SERIAL] = None,
    baud: settings.Baud = settings.BAUD,
    api_mode: settings.ApiMode = 1,
    nats: Annotated[str | None, settings.NATS] = None,
    config: settings.Config = None,
) -> None:
    """Run the server, and with --serial a gateway inside it."""
    from gateway.run import run_gateway
    from gateway.spool import SpoolError
    from server.cluster.broker import Broker, BrokerError
    from server.run import StartError, listen, lock_data_dir, open_database, run_server
    from server.store import accounts, gateways, home
    from server.store.database import DatabaseUnavailableError

    logging.getLogger("gateway").setLevel(logging.INFO)
    with ExitStack() as stack:
        with exit_on_error(StartError, BrokerError, DatabaseUnavailableError, SpoolError, ValueError):
            listener = stack.enter_context(listen(host, port))
            stack.enter_context(lock_data_dir(data_dir))
            store = stack.enter_context(open_database(data_dir, database))
            with store.write() as db:
                zone, welcome = home.init_time_zone(db, time_zone), accounts.new_welcome(db)
            origins, broker = [o.rstrip("/") for o in origin or ()], Broker(store, nats) if nats else None
            server = stack.enter_context(run_server(store, listener, origins, broker))
            parts = [server.stopped]
            if serial:
                with store.write() as db:
                    token = gateways.token_for(db, BUILT_IN_GATEWAY)
                parts.append(
                    stack.enter_context(
                        run_gateway(serial, server.url, token, data_dir / "spool", baud, api_mode)
                    )
                )
        process.tune_interpreter()
        print(f"Stepward is at {server.url} (time zone {zone})", flush=True)
        if welcome:
            # After the #, the secret reaches no proxy's log.
            link = f"{origin[0].rstrip('/') if origin else server.url}/#/welcome/{welcome}"
            print(
                f"Nobody can sign in yet. Set the home up with this link, which works once: {link}",
                flush=True,
            )
        run_until_interrupted(*parts)
