"""Receivers of notices (a webhook and a mail server on this machine), and alerts to send them."""

import asyncio
import email
import email.policy
import json
import threading
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP

from server.alerts.rules import RULES
from server.store import rows, schema
from server.store.database import now_ms


class Webhook(ThreadingHTTPServer):
    """An HTTP server. `got` has each path's bodies; `answers` has a path's status, or "hang"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.got, self.answers, self.released = defaultdict(list), {}, threading.Event()

    def url(self, path, scheme="json"):
        return f"{scheme}://127.0.0.1:{self.server_port}/{path}"


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        path, body = self.path[1:], self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.answers.get(path, 200)
        self.server.got[path].append(json.loads(body or "null"))
        if answer == "hang":
            self.server.released.wait()
            return
        self.send_response(answer)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def webhook():
    """Runs a `Webhook`."""
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.released.set()
            server.shutdown()


@contextmanager
def mail_server():
    """Runs an SMTP server. Yields its port, and the messages that have come."""
    got, loop = [], asyncio.new_event_loop()

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            got.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    listening = loop.run_until_complete(
        loop.create_server(lambda: SMTP(Inbox(), hostname="mail", loop=loop), "127.0.0.1", 0)
    )
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield listening.sockets[0].getsockname()[1], got
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        listening.close()
        loop.close()


def store_alert(database, resident_id, kind="fall", raised_ms=None, **more):
    """Writes an alert as the rules would, and returns its id."""
    raised_ms = raised_ms or now_ms()
    spot = {"time_ms": raised_ms, "floor_id": None, "room_id": None, "room": "Lounge", "x": 1, "y": 1}
    values = {
        "kind": kind,
        "priority": RULES[kind].priority,
        "subject": f"resident:{resident_id}",
        "resident_id": resident_id,
        "reason": "The wearable reported a fall.",
        "since_ms": raised_ms,
        "raised_ms": raised_ms,
        "ended_ms": raised_ms,
        "late": False,
        "occurrences": 1,
        "position": spot | {"radius_m": 2},
    }
    with database.write() as db:
        return rows.add(db, schema.alerts, values | more).id
