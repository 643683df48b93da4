"""From frames on the uplink to what the API answers, on both databases."""

import binascii
import json
import random
import struct

import numpy as np
import pytest

from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from gateway.packets import bodies, codec
from gateway.packets.bodies import MinuteCount
from stepward.simulator.people import footsteps
from stepward.simulator.wearables import Sensors
from stepward.simulator.world import KINDS
from tests.kit import commands
from tests.kit.home import BEACON, WEARABLE, heard, iso, ms, summary
from tests.kit.walks import plan, room

BOOT = ms("2026-06-01T10:00:00Z")
MINUTE = 60_000
SQUARE = [(0, 0), *[(0, 10), (10, 10), (10, 0), (0, 0)] * 2]


def walk_square(kind):
    """The packets of a simulated wearable on two laps of a 10 m square."""
    wearable = KINDS[kind](WEARABLE, 0, 10 / 14, Sensors(), random.Random(1))
    steps = list(footsteps(1, SQUARE, 10 / 14, 1.7))
    for tick in range(1, 650):
        while steps and steps[0].time_s <= tick * 0.12:
            wearable.step(steps.pop(0))
        yield from wearable.packets(tick * 0.12, [(BEACON, -60)])


def steps_by_minute(home, resident, count):
    return [minute["steps"] for minute in home.minutes(resident, BOOT, count)]


def test_a_summary_wearables_square_arrives_as_sent(any_home):
    resident, packets = any_home.admit(), list(walk_square("summary"))
    any_home.send(*(heard(BOOT, packet.ticks_ms, packet.body) for packet in packets))
    sent = [
        (BOOT + p.ticks_ms, round(p.body.east_m, 2), round(p.body.north_m, 2))
        for p in packets
        if isinstance(p.body, bodies.Summary)
    ]
    moves = [now for before, now in zip([(0, 0, 0), *sent], sent, strict=False) if now[1:] != before[1:]]
    assert [(ms(p["time"]), p["x"], p["y"]) for p in any_home.track(resident, BOOT)] == moves
    assert len(moves) > 50
    assert max(x for _, x, _ in moves) == max(y for _, _, y in moves) == 10
    report = any_home.get(f"/residents/{resident}/reports/daily", date="2026-06-01")
    assert (report["steps"], report["distance_m"]) == (112, round(112 * typical_length_m(Gait()), 1))


@pytest.mark.parametrize("kind", ["summary", "steps", "samples"])
def test_every_kind_walks_the_square_through_repeats_and_reordering(any_home, kind):
    resident, chance = any_home.admit(forward="+y"), random.Random(2)
    frames = [
        heard(BOOT, packet.ticks_ms, packet.body, via=via, late_ms=chance.choice([0, 0, 300]))
        for packet in walk_square(kind)
        for via in (BEACON, BEACON, "0013A20041000002")
    ]
    any_home.send(*sorted(frames))
    track = any_home.track(resident, BOOT)
    assert sum(steps_by_minute(any_home, resident, 2)) == 112
    side_m = (
        sum(minute["distance_m"] for minute in any_home.minutes(resident, BOOT, 2)) / 8
        if kind != "summary"
        else 10
    )
    assert np.ptp([(p["x"], p["y"]) for p in track], axis=0) == pytest.approx((side_m, side_m), abs=1.3)
    assert (track[-1]["x"], track[-1]["y"]) == pytest.approx((0, 0), abs=1.3)


@pytest.mark.parametrize("kind", ["summary", "steps", "samples"])
def test_a_known_walk_teaches_the_step_length(any_home, kind):
    resident = any_home.admit(forward="+y", worn="waist")
    laps = [
        [heard(start, packet.ticks_ms, packet.body, boot=boot) for packet in walk_square(kind)]
        for boot, start in enumerate((BOOT, BOOT + 10 * MINUTE))
    ]
    any_home.send(*laps[0])
    flags = (
        "--server",
        any_home.url,
        "--token",
        any_home.token,
        "--resident",
        resident,
        "--from",
        iso(BOOT),
        "--to",
        iso(BOOT + 2 * MINUTE),
    )
    refused = commands.invoke("calibrate", "steps", *flags, "--distance", 800)
    assert (refused.returncode, "too far off" in refused.stderr) == (1, True)
    commands.invoke("calibrate", "steps", *flags, "--distance", 48, check=True)
    any_home.send(*laps[1])
    assert sum(m["distance_m"] for m in any_home.minutes(resident, BOOT + 10 * MINUTE, 2)) == pytest.approx(
        48, rel=0.03
    )
    (walk,) = any_home.items(f"/residents/{resident}/known-walks")
    any_home.api.delete(f"/residents/{resident}/known-walks/{walk['id']}").raise_for_status()
    assert any_home.get(f"/residents/{resident}")["step_scale"] == 1


def test_a_stored_calibration_is_applied_from_the_next_packet(any_home):
    resident = any_home.admit()

    def step(total):
        tally = bodies.Tally(total, total, MinuteCount(0, None))
        any_home.send(heard(BOOT, total * 1000, bodies.Steps(tally, (bodies.StepReading(0, (90.0,)),))))
        return any_home.track(resident, BOOT)[-1]["y"]

    assert step(1) == 0
    any_home.api.patch(
        "/wearables/1", json={"calibration": {"compass": {"deviation_deg": 30}}}
    ).raise_for_status()
    assert step(2) == pytest.approx(typical_length_m(Gait()) / 2, abs=0.01)
    refused = any_home.api.patch("/wearables/1", json={"calibration": {"gyroscope": {"offset": [9, 0, 0]}}})
    assert (refused.status_code, "gyroscope's offset" in refused.text) == (422, True)


def test_raw_samples_give_cadence_speed_posture_and_intensity(any_home):
    resident = any_home.admit(worn="waist")
    any_home.send(*(heard(BOOT, packet.ticks_ms, packet.body) for packet in walk_square("samples")))
    minute = any_home.minutes(resident, BOOT, 1)[0]
    assert minute["cadence_spm"] == pytest.approx(1.7 * 60, abs=2)
    assert minute["speed_ms"] == pytest.approx(minute["distance_m"] / minute["steps"] * 1.7, rel=0.05)
    assert (minute["posture"], minute["intensity"]) == ("upright", "moderate")
    assert minute["mets"] > 3


def test_a_second_copy_counts_once_but_gives_its_signal(any_home):
    floor = any_home.post(
        "/floors", name="Ground", plan=plan(room("West", 0, 0, 10, 5), room("East", 10, 0, 20, 5))
    )
    east = "0013A20041000002"
    for address, x in ((BEACON, 5), (east, 15)):
        any_home.post("/beacons", address=address, floor_id=floor["id"], x=x, y=2)
    resident, status = any_home.admit(), bodies.Status(80, "1.0.0")
    copies = ((BEACON, -85), (east, -50))
    any_home.send(
        *(heard(BOOT, t, status, via=via, rssi=rssi) for t in range(0, 50_000, 1000) for via, rssi in copies)
    )
    assert any_home.track(resident, BOOT)[-1]["room"] == "East"
    assert any_home.items("/wearables")[0]["battery_pct"] == 80


def test_steps_out_of_range_are_kept_and_stored_minutes_put_them_in_their_place(any_home):
    resident = any_home.admit()
    any_home.send(heard(BOOT, 30_000, summary(10)), heard(BOOT, 4 * MINUTE + 5000, summary(100, 4, (6, 70))))
    assert steps_by_minute(any_home, resident, 5) == [10, None, None, 86, 4]
    stored = bodies.StoredMinutes(
        1, 0, 0, (MinuteCount(30, 300), MinuteCount(60, 600), MinuteCount(0, None, False))
    )
    for ticks_ms in (250_000, 252_000):
        any_home.send(heard(BOOT, ticks_ms, stored))
        found = [(m["state"], m["steps"], m["counts"]) for m in any_home.minutes(resident, BOOT, 6)]
        assert found == [
            ("measured", 30, 300),
            ("measured", 60, 600),
            ("not_worn", None, None),
            ("measured", 6, 70),
            ("missing", 4, None),
            ("missing", None, None),
        ]


def test_a_reboot_keeps_the_steps_and_the_place(any_home):
    resident = any_home.admit()
    any_home.send(
        heard(BOOT, 10_000, summary(10, east=7)), heard(BOOT + 20_000, 5000, summary(3, east=2), boot=2)
    )
    any_home.send(heard(BOOT, 11_000, summary(11, east=8), late_ms=20_000))  # a straggler from the first boot
    assert steps_by_minute(any_home, resident, 1) == [14]
    assert [position["x"] for position in any_home.track(resident, BOOT)] == [7, 9]


def test_a_wearable_that_changes_hands_rewrites_no_history(any_home):
    ada, bo = any_home.admit(), any_home.post("/residents", name="Bo")["id"]
    any_home.post("/assignments", resident_id=bo, wearable_id=1, since=iso(BOOT + 10 * MINUTE))
    any_home.send(heard(BOOT, 11 * MINUTE + 1000, summary(500, 2, (5, 90))))
    any_home.send(heard(BOOT, 30_000, summary(40)))  # from a gateway that was offline
    assert steps_by_minute(any_home, ada, 12) == [40] + [None] * 11
    assert steps_by_minute(any_home, bo, 12) == [None] * 10 + [5, 2]


def test_a_batch_sent_twice_counts_once(any_home):
    for _ in range(2):
        any_home.send([BOOT, True, WEARABLE, "09"], batch_id="same", faults={"corrupt_frame": 3})
    assert any_home.faults() == {"corrupt_frame": 3, "unknown_version": 1}


def test_an_alarm_repeated_through_any_beacon_is_one_alarm(any_home):
    resident, alarm = any_home.admit(), bodies.Alarm("fall", 1000)
    any_home.send(
        *(heard(BOOT, ticks_ms, alarm, via=via) for ticks_ms in (5000, 7000) for via in (None, BEACON))
    )
    (found,) = any_home.items("/alerts", resident_id=resident)
    assert (found["kind"], ms(found["since"]), found["occurrences"]) == ("fall", BOOT + 1000, 1)


def test_what_belongs_to_nobody_or_to_no_time_is_counted(any_home):
    any_home.admit()
    spare = any_home.post("/wearables", address="0013A20041000009")["address"]
    minutes = (MinuteCount(5, 50),)
    any_home.send(
        heard(BOOT, 1000, bodies.Alarm("button", 900), device=spare),
        heard(BOOT, 2000, bodies.StoredMinutes(77, 0, 0, minutes)),
        heard(BOOT, 3000, bodies.StoredMinutes(1, 2**32 - 1, 0, minutes)),
        heard(BOOT, 4000, bodies.Heartbeat(None, "1.0.0"), device=BEACON),
    )
    assert any_home.faults() == {"unassigned_alarm": 1, "undated_minutes": 2, "unknown_device": 1}
    assert [(d["address"], d["kind"]) for d in any_home.items("/unknown-devices")] == [(BEACON, "beacon")]


def test_an_impossible_jump_in_the_total_is_not_credited(any_home):
    resident = any_home.admit()
    any_home.send(heard(BOOT, 1000, summary(5)), heard(BOOT, 2 * MINUTE, summary(2**32 - 1, 0, (0, 40))))
    assert steps_by_minute(any_home, resident, 2) == [5, 0]


def test_a_leap_in_a_wearables_reckoning_moves_nobody(any_home):
    resident, reports = any_home.admit(), [(0, 0.0), (2, 1.0), (4, 8e6), (6, 8e6 + 1)]
    any_home.send(*(heard(BOOT, 1000 * (n + 1), summary(t, north=m)) for n, (t, m) in enumerate(reports)))
    assert [(p["x"], p["y"]) for p in any_home.track(resident, BOOT)] == [(0, 1), (0, 2)]


def test_a_leap_in_the_total_is_no_distance_walked(any_home):
    resident, step = any_home.admit(), (bodies.StepReading(0, (0.0,)),)
    tallies = [bodies.Tally(total, 1, MinuteCount(0, None)) for total in (1, 800_000_000)]
    any_home.send(*(heard(BOOT, 1000 * (n + 1), bodies.Steps(t, step)) for n, t in enumerate(tallies)))
    first, second = any_home.track(resident, BOOT)
    assert second["y"] == pytest.approx(2 * first["y"], abs=0.02)
    assert second["radius_m"] < 2


@pytest.mark.parametrize("confirmed", [True, False])
def test_ticks_that_leap_years_ahead_date_nothing_in_another_year(any_home, confirmed):
    resident, years_ms = any_home.admit(), 2**37
    any_home.send(
        heard(BOOT, 1000, summary(0)),
        heard(BOOT - years_ms, years_ms + 2000, summary(2, north=1.0), confirmed=confirmed),
    )
    always = {"from": "2000-01-01T00:00:00Z", "to": "2199-01-01T00:00:00Z"}
    track = any_home.items(f"/residents/{resident}/track", **always)
    assert track
    assert {ms(point["time"]) for point in track} <= {BOOT + 1000, BOOT + 2000}


def test_a_stuck_sensor_is_not_worn_in_the_report_and_on_the_screen(any_home):
    resident, stuck = (
        any_home.admit(),
        bodies.Samples(tuple(bodies.Sample(age, (1.0, 2.0, 9.0)) for age in range(200, -1, -50))),
    )
    any_home.send(*(heard(BOOT, ticks_ms, stuck) for ticks_ms in range(250, 115_000, 250)))
    assert [(m["state"], m["steps"]) for m in any_home.minutes(resident, BOOT, 2)] == [("not_worn", None)] * 2
    with any_home.socket("/live", any_home.token) as feed:
        assert json.loads(feed.recv())["residents"][0]["worn"] is False


def test_random_packets_with_a_good_crc_stop_nothing(any_home):
    floor = any_home.post("/floors", name="Ground", plan=plan(room("Hall", 0, 0, 10, 10)))["id"]
    any_home.post("/beacons", address=BEACON, floor_id=floor, x=5, y=5)
    resident, chance, frames = any_home.admit(), random.Random(1), []
    sizes = {1: [16], 2: [8, 14, 38], 3: [8, 27, 39, 40], 4: [10], 0x10: [5], 0x11: [6], 0x12: [13, 40]}
    for number in range(3000):
        kind, ticks_ms = chance.choice(list(sizes)), number * 100
        body = bytes(chance.choice([0, 0, 1, 3, 127, 128, 255]) for _ in range(chance.choice(sizes[kind])))
        packet = struct.pack("<BBHH", 1, kind, number // 1000, number) + ticks_ms.to_bytes(5, "little") + body
        packet += binascii.crc_hqx(packet, 0xFFFF).to_bytes(2, "little")
        frames.append(
            [BOOT + ticks_ms, True, BEACON, codec.relay(WEARABLE, -chance.randrange(256), packet).hex()]
        )
    any_home.send(*frames)
    assert "set_aside" not in any_home.faults()
    track = any_home.track(resident, BOOT)
    assert len(track) > 50
    assert np.isfinite([(p["x"], p["y"], p["radius_m"]) for p in track]).all()
    assert (
        sum(any_home.get(f"/residents/{resident}/reports/daily", date="2026-06-01")["minutes"].values())
        == 1440
    )
