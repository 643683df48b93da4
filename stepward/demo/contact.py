"""The demo's contact: a webhook on this machine that prints each notice, with its link."""

import json
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from textwrap import indent

from server.notices.address import OutsideAddress
from server.store import contacts
from server.store.database import Database, now_ms

NAME = "Night nurse (the demo's terminal)"


class _Printer(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        text = indent(f"{notice['title']}\n{notice['message']}", "  | ")
        print(f"\n  To the night nurse:\n{text}", file=sys.stderr, flush=True)
        self.send_response(200)
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Only notices are printed."""


@contextmanager
def printing_contact(database: Database, server_url: str) -> Iterator[None]:
    """Run the webhook, and make it the home's first contact."""
    with HTTPServer(("127.0.0.1", 0), _Printer) as webhook:
        threading.Thread(target=webhook.serve_forever, args=(0.1,), name="contact", daemon=True).start()
        contact = {"name": NAME, "url": f"json://127.0.0.1:{webhook.server_port}/"}
        with database.write() as db:
            OutsideAddress.load(db).model_copy(update={"learnt": server_url}).save(db)
            if earlier := [
                each for each in contacts.page(db, None, contacts.MAX_CONTACTS) if each.name == NAME
            ]:
                contacts.change(db, earlier[0].id, contact, now_ms())
            else:
                contacts.add(db, contact | {"tier": 1, "least_priority": "emergency"})
        try:
            yield
        finally:
            webhook.shutdown()
