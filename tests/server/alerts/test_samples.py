"""What raw samples show: the impact of a fall, and lying down where there is no bed."""

import random

import pytest

from server.store.database import now_ms
from stepward.simulator.people import footsteps
from stepward.simulator.samples_wearable import SamplesWearable
from stepward.simulator.wearables import Sensors
from tests.kit.home import heard
from tests.kit.ward import BED, floor_plan


@pytest.mark.parametrize("kind", ["fall", "lying_still"])
def test_going_down_in_the_hall_is_one_alert_with_its_evidence(home, kind):
    floor = home.post("/floors", name="Ground", plan=floor_plan())
    home.admit(worn="waist", forward="+y", start={"floor_id": floor["id"], "x": 13, "y": 3})
    boot_ms, frames = now_ms() - 240_000, []
    wearable = SamplesWearable("", 0, 0.5, Sensors(), random.Random(0))
    steps = list(footsteps(2, [(13, 3), (19, 3), (15, 3)], 0.5, 1.6))
    for tick in range(1000):
        while steps and steps[0].time_s <= tick * 0.24:
            wearable.step(steps.pop(0))
        if tick == 100:
            wearable.fall(24) if kind == "fall" else wearable.lie(24, down=True)
        frames += [heard(boot_ms, p.ticks_ms, p.body) for p in wearable.packets(tick * 0.24, [])]
    home.send(*frames)

    (listed,) = home.items("/alerts")
    alert = home.get(f"/alerts/{listed['id']}")
    assert (alert["kind"], alert["subject_name"], alert["position"]["room"]) == (kind, "Ada", "Hall")
    evidence = alert["evidence"]
    assert max(position["x"] for position in evidence["trail"]) > 17
    assert "lying" in [minute["posture"] for minute in evidence["minutes"]]
    if kind == "fall":
        (event,) = evidence["events"]
        impact = event["impact"]
        assert (impact["peak_g"], impact["tipped_deg"]) == (
            pytest.approx(3.2, abs=0.3),
            pytest.approx(85, abs=5),
        )
        assert [0, impact["peak_g"]] in impact["trace"]


@pytest.mark.parametrize(("place", "kinds"), [((15, 3), ["fall"]), (BED, [])], ids=["hall", "bed"])
def test_upright_then_a_long_gap_then_lying_is_a_fall_only_where_nobody_lies(home, place, kinds):
    floor = home.post("/floors", name="Ground", plan=floor_plan())
    home.admit(worn="waist", forward="+y", start={"floor_id": floor["id"], "x": place[0], "y": place[1]})
    boot_ms, frames = now_ms() - 60_000, []
    wearable = SamplesWearable("", 0, 0.5, Sensors(), random.Random(0))
    for tick in range(250):
        if tick == 100:
            wearable.fall(24)
        sent = wearable.packets(tick * 0.24, [])
        frames += [heard(boot_ms, p.ticks_ms, p.body) for p in sent if not 90 < tick < 140]
    home.send(*frames)
    assert [alert["kind"] for alert in home.items("/alerts")] == kinds
