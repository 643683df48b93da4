import re

from fastapi import APIRouter
from websockets.exceptions import InvalidStatus

from server.api import roles
from server.api.app import operations
from server.api.operations import SOCKET, operations_of

# Said here once more, and in another way than in the table, so that a slip in either shows.
FAMILY = r"\w+ /session.*|GET /home|GET /residents(/{id}(/reports/.+)?)?"
NOT_READ_BY_CAREGIVERS = (
    r"GET /(users|tokens|audit|contacts|escalation.*|heartbeat|retention|mqtt|.*/export"
    r"|floors/{id}/(drawing|coverage|suggested-beacons|survey-draft.*)|wearables/{id}/compass)"
)
CHANGED_BY_CAREGIVERS = (
    r"\w+ /(assignments/{id}/confirm|session.*|alerts/.*|push/.*"
    r"|drills/{id}/screens|residents/{id}/(rules|absences).*|live)"
)


def routes():
    return [f"{o.method} {o.template}" for o in operations() if o.template != "/uplink"]


def let_through(home, token, resident_id):
    """The routes that do not refuse. The body is broken and other ids unknown, so nothing is changed."""
    allowed = set()
    with home.client(**({"Authorization": f"Bearer {token}"} if token else {})) as client:
        for route in routes():
            method, template = route.split()
            path = re.sub("{.*?}", "99", template.replace("/residents/{id}", f"/residents/{resident_id}"))
            if method == SOCKET:
                try:
                    with home.socket(path, token):
                        status = 101
                except InvalidStatus as refusal:
                    status = refusal.response.status_code
            else:
                status = client.request(method, path, content="{").status_code
            assert status < 500, route
            if status != (403 if token else 401):
                assert status not in (401, 403), route
                allowed.add(route)
    return allowed


def test_every_route_has_a_decision():
    assert len(routes()) > 70
    assert [route for route in routes() if roles.allowed_roles(*route.split()) is None] == []


def test_a_route_without_a_decision_is_for_administrators():
    router = APIRouter()
    router.get("/api/v1/alerts/summary")(lambda: None)
    assert [operation.roles for operation in operations_of(router.routes)] == [{"administrator"}]


def test_each_role_gets_its_routes_and_no_others(home):
    own, other = (home.post("/residents", name=name)["id"] for name in ("Ada", "Bert"))
    family, caregiver = home.user("son", "family", [own]), home.user("carer", "caregiver")
    of_family = {route for route in routes() if re.fullmatch(FAMILY, route)}
    assert "GET /residents/{id}/reports/daily" in of_family

    assert let_through(home, None, own) == {"POST /session"}
    assert let_through(home, family, own) == of_family
    assert let_through(home, family, other) == {route for route in of_family if "{id}" not in route}
    assert let_through(home, caregiver, own) == {
        route
        for route in routes()
        if re.fullmatch(CHANGED_BY_CAREGIVERS, route)
        or (route.startswith("GET") and not re.fullmatch(NOT_READ_BY_CAREGIVERS, route))
    }
    assert let_through(home, home.token, 99) == set(routes())


def test_family_learn_nothing_of_other_residents(home):
    own, other = (home.post("/residents", name=name)["id"] for name in ("Ada", "Bert"))
    with home.client(Authorization=f"Bearer {home.user('son', 'family', [own])}") as son:
        assert son.get("/session").json()["resident_ids"] == [own]
        assert [resident["name"] for resident in son.get("/residents").json()["items"]] == ["Ada"]
        assert son.get(f"/residents/{own}/reports/daily").status_code == 200
        answers = [
            son.get(f"/residents/{key}/reports/daily") for key in (other, f"0{other}", f"{other}.0", 99, "x")
        ]
    assert {(answer.status_code, answer.text) for answer in answers} == {(403, answers[0].text)}
