"""No GET changes anything. Only the audit log's record of it, and a session's renewal, are written."""

import io
import re
from contextvars import ContextVar

import pytest
from PIL import Image
from sqlalchemy import Engine, event

from server.api.app import operations
from server.api.request_limits import RequestLimits
from server.planning import survey_draft
from server.reports import precompute
from server.store import minutes, schema
from server.store.database import now_ms
from server.store.minute_row import MeasuredMinute
from tests.kit import cottage
from tests.kit.installer import Installer

REQUEST = ContextVar("request", default=None)
READING = re.compile(r"\s*(SELECT|BEGIN$)")
AUDIT = re.compile(r"(INSERT INTO|UPDATE) audit ")


@pytest.fixture
def writes(monkeypatch):
    """Each request and statement of it, on any thread, that does more than read."""
    found, handle = [], RequestLimits.__call__

    async def marked(self, scope, receive, send):
        REQUEST.set(scope.get("method") and f"{scope['method']} {scope['path']}")
        await handle(self, scope, receive, send)

    def note(connection, cursor, statement, *_):
        if REQUEST.get() and not READING.match(statement):
            found.append((REQUEST.get(), statement))

    monkeypatch.setattr(RequestLimits, "__call__", marked)
    # What these jobs would store is left to tempt the routes.
    monkeypatch.setattr(precompute, "FIRST_AFTER_S", 3600)
    monkeypatch.setattr(survey_draft, "STORE_EVERY_S", 3600)
    event.listen(Engine, "before_cursor_execute", note)
    yield found
    event.remove(Engine, "before_cursor_execute", note)


def fill(home):
    """The first of everything, with days that are not summarised and a surveyed spot that is not stored."""
    floor_id, installer = cottage.install(home), Installer(home)
    picture = io.BytesIO()
    Image.new("L", (100, 100)).save(picture, "PNG")
    home.api.put(f"/floors/{floor_id}/picture", content=picture.getvalue()).raise_for_status()
    installer.survey(floor_id, 8)
    resident = home.post("/residents", name="Ada")["id"]
    assignment = home.post("/assignments", resident_id=resident, wearable_id=installer.wearable_id)["id"]
    first = now_ms() // 60_000 - 3 * 1440
    past = [MeasuredMinute(number, 60, True, number % 50, 3) for number in range(first, first + 2 * 1440, 10)]
    with home.database.write() as db:
        minutes.record(db, [m.to_row(assignment, resident, 0, m.number * 60_000, 0.5) for m in past])
    home.post("/drills")
    return installer.wearable_id


def test_no_get_writes(writes, home):
    wearable_id = fill(home)
    assert any(request == "POST /api/v1/residents" and "INTO residents" in sql for request, sql in writes)
    metrics = {"Authorization": f"Bearer {home.post('/metrics/token')['token']}"}
    writes.clear()

    templates = [operation.template for operation in operations() if operation.method == "GET"]
    assert len(templates) > 50
    for template in templates:
        path = template.replace("/wearables/{id}", f"/wearables/{wearable_id}").replace("{id}", "1")
        assert home.api.get(path, params={"count": 1}).status_code == 200, template
    assert home.api.get(f"{home.url}/metrics", headers=metrics).status_code == 200
    assert home.api.get(f"{home.url}/healthz").status_code in (200, 503)
    assert home.api.get(f"{home.url}/go/unknown").status_code == 404

    # Reading the audit log first writes out what is buffered, in a transaction of its own.
    own = ("GET /api/v1/audit", "BEGIN IMMEDIATE")
    assert [each for each in writes if each != own and not (each[0] == own[0] and AUDIT.match(each[1]))] == []
    with home.database.read() as db:
        assert db.execute(schema.days.select()).first() is None
