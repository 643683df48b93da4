"""A room is the same room whatever it is called, also for a program that sends no ids."""

import json

import pytest
import shapely
from shapely import affinity

from server.store import floors, plan_changes, positions, room_matching
from server.store.database import now_ms
from server.store.plans import as_feature

box = shapely.box
ROW = {str(11 + n): box(4 * n, 0, 4 * n + 4, 5) for n in range(4)}
HOME = ROW | {"Hall": box(0, 5, 16, 7)}
SAME = {name: name for name in HOME}
RENUMBERED = {"12": "11", "13": "12", "14": "13", "15": "14"}


def renamed(rooms, names):
    """`names` gives the old name for each new one."""
    return {new: rooms[old] for new, old in names.items()}


def each(rooms, move, *arguments, **options):
    return {name: move(outline, *arguments, **options) for name, outline in rooms.items()}


def without(rooms, *names):
    return {name: room for name, room in rooms.items() if name not in names}


SWAPPED = SAME | {"11": "12", "12": "11"}
CASES = {
    "renumbered": (ROW, renamed(ROW, RENUMBERED), RENUMBERED),
    "swapped": (HOME, renamed(HOME, SWAPPED), SWAPPED),
    "two swapped": (
        without(ROW, "13", "14"),
        renamed(ROW, {"11": "12", "12": "11"}),
        {"11": "12", "12": "11"},
    ),
    "shifted by one room": (ROW, each(ROW, affinity.translate, 4), without(SAME, "Hall")),
    "shifted and renumbered": (ROW, each(renamed(ROW, RENUMBERED), affinity.translate, 50, 9), RENUMBERED),
    "shifted, with a new wing": (HOME, each(HOME, affinity.translate, 4) | {"Wing": box(0, 0, 4, 5)}, SAME),
    "rescaled": (HOME, each(HOME, affinity.scale, 1.3, 1.3, origin=(0, 0)), SAME),
    "turned": (HOME, each(HOME, affinity.rotate, 180, origin=(8, 2.5)), SAME),
    "shrunk to nothing": (HOME, each(HOME, affinity.scale, 1e-200, 1e-200, origin=(0, 0)), SAME),
    "one moved": (HOME, HOME | {"11": box(0, 7, 4, 12)}, SAME),
    "a wall moved": (HOME, HOME | {"11": box(0, 0, 7, 5), "12": box(7, 0, 8, 5)}, SAME),
    "renumbered and retraced": (ROW, each(renamed(ROW, RENUMBERED), affinity.scale, 1, 1.4), RENUMBERED),
    "first gone, one more last": (
        ROW,
        without(ROW, "11") | {"15": box(16, 0, 20, 5)},
        without(SAME, "11", "Hall"),
    ),
    "split": (HOME, HOME | {"11": box(0, 0, 4, 2), "11b": box(0, 2, 4, 5)}, SAME),
    "merged": (HOME, without(HOME, "11") | {"12": box(0, 0, 8, 5)}, without(SAME, "11")),
}


@pytest.mark.parametrize("case", CASES)
def test_rooms_are_matched_without_ids(case):
    old, new, same = CASES[case]
    assert room_matching.match(old, new, {}).same == same


def test_an_id_follows_a_room_that_is_moved_and_renamed_but_not_a_copy_of_it():
    new = without(HOME, "11") | {"Rose": box(30, 0, 33, 3), "Copy": box(40, 0, 44, 5)}
    found = room_matching.match(HOME, new, {"Rose": "11", "Copy": "12", "12": "12", "13": "14"})
    assert found.same == without(SAME, "11") | {"Rose": "11"}


def plan(rooms, **uses):
    features = [as_feature(room, kind="room", name=name, use=uses.get(name)) for name, room in rooms.items()]
    return {"type": "FeatureCollection", "features": features}


def ids(home):
    return {room["name"]: room["id"] for room in home.items("/rooms")}


def save(home, rooms, **uses):
    return home.api.patch("/floors/1", json={"plan": plan(rooms, **uses)}).raise_for_status().json()["notes"]


def ada(home):
    with home.socket("/live", home.token) as feed:
        return json.loads(feed.recv())["residents"][0]


def test_a_bedroom_a_rule_and_the_history_outlast_new_names(any_home):
    home = any_home
    home.post("/floors", name="Ground", plan=plan(HOME))
    before = ids(home)
    home.post("/residents", name="Ada", bedroom_id=before["12"])
    seen = positions.PositionRow(1, now_ms() - 1000, 1, before["12"], x=5, y=1, radius_m=1, model_m=0)
    with home.database.write() as db:
        positions.record(db, [seen])
    for names in (SWAPPED, RENUMBERED):
        assert save(home, renamed(HOME, names | {"Hall": "Hall"})) == []
        assert ids(home) == {new: before[old] for new, old in names.items()} | {"Hall": before["Hall"]}
    assert home.get("/residents/1")["bedroom_id"] == before["12"]
    with home.database.read() as db:
        assert floors.layout(db).room_ids == {(1, name): key for name, key in ids(home).items()}
    with home.database.write() as db:
        positions.record(db, [seen._replace(time_ms=now_ms() - 500)])
    assert [at["room"] for at in home.items("/residents/1/track")] == ["12", "13"]


def test_a_new_name_changes_no_use(home):
    home.post(
        "/floors",
        name="Ground",
        plan=plan(renamed(HOME, {"Toilet": "11", "12": "12", "13": "13"}), **{"13": "staff"}),
    )
    notes = save(home, renamed(HOME, {"Blue room": "11", "Rose Garden": "12", "Office": "13"}))
    uses = {room["name"]: room["use"] for room in home.items("/rooms")}
    assert uses == {"Blue room": "bathroom", "Rose Garden": "living", "Office": "staff"}
    assert [f["properties"]["use"] for f in home.get("/floors/1")["plan"]["features"]] == [
        "bathroom",
        "living",
        "staff",
    ]
    assert sorted(note.split(",")[0] for note in notes) == [
        "“Blue room” is still a bathroom",
        "“Rose Garden” is still a bedroom or day room",
    ]


def test_a_room_that_is_split_or_removed_switches_nothing_off_in_silence(any_home):
    home = any_home
    home.post("/floors", name="Ground", plan=plan(HOME))
    before = ids(home)
    home.post("/residents", name="Ada", bedroom_id=before["14"])
    home.api.put("/residents/1/rules/off_limits", json={"room_ids": [before["11"]]}).raise_for_status()

    split = HOME | {"11": box(0, 0, 4, 2), "Pantry": box(0, 2, 4, 5)}
    assert save(home, split) == ["“Pantry” is off limits for Ada, like the room that it was part of."]
    (rule,) = (rule for rule in home.items("/residents/1/rules") if rule["kind"] == "off_limits")
    assert rule["setting"]["room_ids"] == [before["11"], ids(home)["Pantry"]]

    bedroom, kitchen = save(home, without(split, "11", "14"))
    assert ("bedroom of Ada" in bedroom, "off limits for Ada" in kitchen) == (True, True)
    assert ada(home)["lost_rooms"] == [
        "The bedroom “14” is no longer on the plan.",
        "The off-limits room “11” is no longer on the plan.",
    ]
    save(home, split)
    assert (ada(home)["lost_rooms"], home.get("/residents/1")["bedroom_id"]) == ([], before["14"])


def test_the_geometry_holds_no_write_lock_and_an_overtaken_save_starts_again(any_home, monkeypatch):
    home, match = any_home, room_matching.match
    home.post("/floors", name="Ground", plan=plan(HOME))
    before = ids(home)

    def overtaken(*arguments):
        monkeypatch.setattr(room_matching, "match", match)
        with home.database.write() as db:
            plan_changes.apply(db, 1, plan_changes.prepare(db, 1, plan(renamed(HOME, SWAPPED))))
        return match(*arguments)

    monkeypatch.setattr(room_matching, "match", overtaken)
    home.api.put("/floors/1/drawing", json=plan(HOME)).raise_for_status()
    assert ids(home) == before
