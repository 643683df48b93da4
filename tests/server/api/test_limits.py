import json
import socket
from contextlib import ExitStack

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from server.api import concurrency, request_limits
from server.api.app import operations
from tests.kit.waiting import eventually
from tests.kit.walks import feature, plan


def begin_upload(home, stack, declared):
    """Its body never comes."""
    link = stack.enter_context(socket.create_connection(("127.0.0.1", home.port), 30))
    head = f"Host: x\r\nAuthorization: Bearer {home.token}\r\nContent-Length: {declared}"
    link.sendall(f"POST /api/v1/roster HTTP/1.1\r\n{head}\r\n\r\n".encode())
    return link


def test_every_costly_route_exists():
    assert {name for kind in concurrency.GROUPS for name in kind.names} <= {
        each.name for each in operations()
    }


def test_too_many_feeds_are_refused_to_that_user_until_one_ends(home, monkeypatch):
    def opens(token):
        try:
            with home.socket("/live", token):
                return True
        except InvalidStatus:
            return False

    monkeypatch.setattr(concurrency, "MAX_FOR_A_USER", 2)
    with home.socket("/live", home.token), home.socket("/live", home.token):
        with pytest.raises(InvalidStatus, match="429") as refused:
            home.socket("/live", home.token).__enter__()
        assert b"at most 2 live feeds" in refused.value.response.body
        assert opens(home.user("other", "caregiver"))
    eventually(lambda: opens(home.token))


def test_stalled_uploads_hold_up_no_alert_and_give_up_their_turns(home, monkeypatch):
    monkeypatch.setattr(request_limits, "MAX_PAUSE_S", 0.5)
    with ExitStack() as stack:
        links = [begin_upload(home, stack, 100) for _ in range(3)]
        assert home.items("/alerts") == []
        assert [link.recv(12) for link in links] == [b"HTTP/1.1 408"] * 3


def test_too_large_a_body_is_refused_before_it_is_sent(home):
    with ExitStack() as stack:
        assert begin_upload(home, stack, 10**10).recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize(("frames", "code"), [(501, 1007), (40_000, 1009)])
def test_too_large_a_batch_closes_the_uplink(home, frames, code):
    with home.socket("/uplink", home.gateway_token) as uplink:
        uplink.recv()
        with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
            uplink.send(json.dumps({"id": "a", "frames": [[0, True, "0" * 16, "00"]] * frames}))
            uplink.recv()
    assert closed.value.rcvd.code == code


def test_a_deeply_nested_body_is_refused(home):
    answer = home.api.post("/floors", content="[" * 100_000, headers={"Content-Type": "application/json"})
    assert (answer.status_code in (400, 422), isinstance(answer.json()["detail"], str)) == (True, True)


@pytest.mark.parametrize("depth", [20, 300, 600])
@pytest.mark.parametrize("part", ["geometry", "properties"])
def test_a_deeply_nested_plan_is_refused(home, part, depth):
    floor, bed = home.post("/floors", name="Ground")["id"], feature("bed", "Point", [1, 1])
    bed[part]["coordinates"] = json.loads("[" * depth + "]" * depth)
    for answer in (
        home.api.post("/floors", json={"name": "First", "plan": plan(bed)}),
        home.api.put(f"/floors/{floor}/drawing", json=plan(bed)),
    ):
        assert (answer.status_code, "nested more than 16 deep" in answer.text) == (422, True)


def test_the_largest_cursor_breaks_no_list(any_home):
    any_home.admit()
    paths = any_home.api.get(f"{any_home.url}/openapi.json").json()["paths"]
    lists = [
        path.removeprefix("/api/v1").replace("{id}", "1")
        for path, item in paths.items()
        if any(given["name"] == "cursor" for given in item.get("get", {}).get("parameters", ()))
    ]
    assert len(lists) > 15
    assert {any_home.api.get(path, params={"cursor": 2**53}).status_code for path in lists} == {200}
    assert any_home.get("/residents", cursor=2**53)["items"] == []
