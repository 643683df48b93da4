import math

import pytest

from gateway.packets import bodies, codec
from server.planning import link_quality
from server.store import traffic
from server.store.database import now_ms
from server.store.reading import Reading, Source
from tests.kit import cottage
from tests.kit.home import BEACON, WEARABLE, heard, summary
from tests.kit.installer import Installer

ROOM_1, ROOM_2, *_ = cottage.BEACONS


def test_each_device_has_its_loss_signal_and_battery_or_none(any_home):
    home, start_ms = any_home, now_ms() - 40_000
    cottage.install(home)
    home.admit()
    home.post("/wearables", address="0013A20041B2C3D5")
    frames = []
    for number in sorted(set(range(20)) - {3, 4, 11}):
        body = bodies.Status(42, "1.2.3") if number == 19 else summary()
        packet = codec.encode(codec.Packet(1, number, 1000 * number, body))
        for beacon, rssi_dbm in ((ROOM_1, -55), (ROOM_2, -71))[: 1 if number == 7 else 2]:
            frames.append(
                [start_ms + 1000 * number, True, beacon, codec.relay(WEARABLE, rssi_dbm, packet).hex()]
            )
    long_ago = heard(start_ms - 300_000, 0, bodies.Heartbeat(None, "1.0.0"), device=list(cottage.BEACONS)[2])
    home.send(long_ago, *frames, spool_depth=7)

    checkup = home.get("/checkup")
    (worn, spare), (gateway,) = checkup["wearables"], checkup["gateways"]
    shown = ("state", "resident", "battery_pct", "loss", "signal_dbm")
    assert [worn[key] for key in shown] == ["heard", "Ada", 42, {"sent": 20, "lost": 3}, -55]
    assert [spare[key] for key in shown] == ["never_heard", None, None, None, None]
    assert [(beacon["state"], beacon["signal_dbm"]) for beacon in checkup["beacons"][:4]] == [
        ("heard", -55),
        ("heard", -71),
        ("silent", None),
        ("never_heard", None),
    ]
    assert (checkup["beacons"][0]["room"], worn["room"]) == ("Room 1", None)
    assert gateway["loss"]["lost"] == 3


def copy(ticks_ms, sequence, body=None, boot=1, via=BEACON):
    packet = codec.encode(codec.Packet(boot, sequence, ticks_ms, body or summary()))
    return Reading(Source("gateway", 1), WEARABLE, via, -60, ticks_ms, True, ticks_ms, packet)


ALARM = bodies.Alarm("button", 0)


@pytest.mark.parametrize(
    ("copies", "sent", "lost"),
    [
        ([copy(0, 65534), copy(1000, 65535), copy(3000, 1)], 4, 1),
        ([copy(2000, 3), copy(0, 1), copy(1000, 2), copy(1000, 2, via=ROOM_1)], 3, 0),
        ([copy(0, 900), copy(1000, 901), copy(0, 5, boot=2), copy(1000, 6, boot=2)], 4, 0),
        ([copy(0, 1), copy(500, 2, ALARM), copy(1000, 3), copy(1500, 2, ALARM), copy(2000, 4)], 4, 0),
        ([copy(0, 20_000), copy(1000, 0), copy(2000, 1)], 3, 0),
    ],
    ids=["wrapping", "reordered and copied", "a new boot", "a repeated alarm", "a reset counter"],
)
def test_only_a_real_gap_is_a_loss(copies, sent, lost):
    assert link_quality.loss_of(copies) == link_quality.Loss(sent=sent, lost=lost)


def test_load_counts_every_copy_and_finds_the_busiest_time():
    times_ms = [*range(1, 100_000, 1000), *range(51_500, 56_500, 250)]
    copies = [copy(at_ms, number) for number, at_ms in enumerate(sorted(times_ms))]
    bits = 8 * len(codec.relay(WEARABLE, -60, copies[0].payload))
    assert link_quality.measure(copies, 0, 100_000).loads == {
        1: link_quality.Load(mean_bit_s=round(1.2 * bits), busiest_bit_s=3 * bits)
    }


def test_a_crowded_journal_shortens_the_period_and_a_spool_adds_no_load(any_home):
    now = now_ms()
    for ticks_ms in (0, 3_600_000, 3_601_000, 3_602_000):
        any_home.send(heard(now - 3_610_000, ticks_ms, summary()))
    with any_home.database.read() as db:
        every, since_ms = traffic.newest(db, now - 60_000, 10)
        last, cut_ms = traffic.newest(db, now - 60_000, 2)
        assert traffic.newest(db, now + 600_000, 10)[0] == []
    assert (len(every), since_ms) == (3, now - 60_000)
    assert (last, cut_ms >= now) == (every[1:], True)


def test_a_beacon_that_was_moved_is_named_until_the_plan_follows(home):
    floor_id, moved = cottage.install(home), cottage.BEACONS | {ROOM_1: (14, 3)}
    Installer(home, moved).roam()
    (found,) = home.get(f"/checkup/floors/{floor_id}")["moved"]
    assert (found["address"], found["near"]["room"]) == (ROOM_1, "Lounge")
    assert math.dist((found["near"]["x"], found["near"]["y"]), (14, 3)) < 3

    home.api.put(f"/floors/{floor_id}/drawing", json=cottage.drawing(moved)).raise_for_status()
    after = home.get(f"/checkup/floors/{floor_id}")
    assert (ROOM_1 in after["checked"], after["moved"]) == (True, [])


def test_a_day_in_one_chair_judges_no_beacon(home):
    floor_id, installer = cottage.install(home), Installer(home, cottage.BEACONS | {ROOM_1: (14, 3)})
    home.send(*(frame for _ in range(200) for frame in installer.frames(summary(), 1000, (13, 4))))
    assert home.get(f"/checkup/floors/{floor_id}") == {"checked": [], "moved": []}
