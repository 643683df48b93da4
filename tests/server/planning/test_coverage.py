import numpy as np
import pytest
import shapely

from estimators.floor import read_floor
from estimators.position import Place, Site
from server.planning import coverage
from server.store import plans
from tests.kit import cottage
from tests.kit.walks import plan, room

PLACES = (3, 11), (6.6, 11), (7.5, 11), (18, 3)


def test_coverage_follows_the_beacons_and_the_walls(home):
    address = next(iter(cottage.BEACONS))
    floor_id = cottage.install(home, {})
    assert home.get(f"/floors/{floor_id}/coverage") is None

    home.api.put(f"/floors/{floor_id}/drawing", json=cottage.drawing({address: (3, 11)})).raise_for_status()
    one = home.get(f"/floors/{floor_id}/coverage")
    cells = {at: min(one["cells"], key=lambda c: np.hypot(c["x"] - at[0], c["y"] - at[1])) for at in PLACES}
    beside, before_wall, behind_wall, far = (cells[at] for at in PLACES)
    assert beside["signal_dbm"] == pytest.approx(-50, abs=2)
    assert before_wall["signal_dbm"] - behind_wall["signal_dbm"] == pytest.approx(7, abs=2)
    assert (beside["beacons"], far["beacons"]) == (1, 0)
    assert len(one["cells"]) * one["cell_m"] ** 2 == pytest.approx(158, rel=0.1)

    home.api.put(f"/floors/{floor_id}/drawing", json=cottage.drawing()).raise_for_status()
    six = home.get(f"/floors/{floor_id}/coverage")
    assert one["covered_pct"] < six["covered_pct"] == 100
    assert six["error_m"] < one["error_m"] * 0.7
    assert six["right_room_pct"] > one["right_room_pct"]


def test_suggestions_are_along_the_walls_and_add_to_what_is_kept(home):
    floor_id = cottage.install(home, dict(zip(cottage.BEACONS, [(3, 11), (3, 3)], strict=False)))
    path, before = f"/floors/{floor_id}/suggested-beacons", home.items("/beacons")
    afresh = home.get(path, count=7)["places"]
    assert len({(place["x"], place["y"]) for place in afresh}) == 7
    assert all(cottage.WALLS.distance(shapely.Point(place["x"], place["y"])) < 0.6 for place in afresh)
    assert len({place["room"] for place in afresh}) >= 5

    overhead = home.get(path, count=7, ceilings=True)["places"]
    assert any(cottage.WALLS.distance(shapely.Point(place["x"], place["y"])) > 1 for place in overhead)

    added = home.get(path, count=2, keep=True)
    assert all(place["x"] > 7 for place in added["places"])
    assert added["coverage"]["error_m"] < home.get(f"/floors/{floor_id}/coverage")["error_m"]
    assert home.items("/beacons") == before


def test_what_cannot_be_planned_is_refused_with_the_cause(home):
    bare = home.post("/floors", name="Bare")["id"]
    cupboard = home.post("/floors", name="Small", plan=plan(room("Cupboard", 0, 0, 2, 2)))["id"]
    speck = home.post("/floors", name="Speck", plan=plan(room("Speck", 0, 0, 0.2, 0.2)))["id"]
    for path, status, cause in (
        (f"{bare}/coverage", 422, "no rooms yet"),
        (f"{bare}/suggested-beacons?count=3", 422, "no rooms yet"),
        (f"{bare}/survey-draft", 422, "no rooms yet"),
        (f"{cupboard}/suggested-beacons?count=50", 422, "room for at most"),
        (f"{cupboard}/suggested-beacons?count=101", 422, "100"),
        (f"{speck}/suggested-beacons?count=1", 422, "check the plan's scale"),
        ("99/coverage", 404, "floor"),
    ):
        answer = home.api.get(f"/floors/{path}")
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text
    assert home.get(f"/checkup/floors/{bare}") == {"checked": [], "moved": []}


def test_people_stand_in_rooms_and_not_in_walls():
    site = Site({1: read_floor(plans.checked(cottage.drawing())[0])})
    points = np.array([(4, 10), (7, 10), (5.8, 7.5), (17, 11), (-50, 80)], float)
    assert site.raster(1).is_free_in_room(points).tolist() == [True, False, True, False, False]


def test_a_survey_shows_on_the_map():
    floors, beacons = {1: read_floor(plan(room("Hall", 0, 0, 10, 10)))}, {"A": Place(1, 5, 5)}
    faint = np.array([(x, y, -75) for x in range(1, 10, 2) for y in range(1, 10, 2)] * 5, float)
    assert np.mean([cell.signal_dbm for cell in coverage.coverage(Site(floors, beacons), 1).cells]) > -62
    surveyed = coverage.coverage(Site(floors, beacons, {1: {"A": faint}}), 1)
    assert np.mean([cell.signal_dbm for cell in surveyed.cells]) == pytest.approx(-75, abs=2)
