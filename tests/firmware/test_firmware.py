"""The reference firmware on emulated boards, into the real gateway and server."""

import binascii
import math
import os
import re
import subprocess
import sys
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimators.activity.dynamic import DynamicCounts
from estimators.samples import GRAVITY_MS2, Samples
from gateway import clock
from gateway.coordinator import frames, xbee
from gateway.coordinator.receiver import Receiver
from gateway.packets import bodies, codec
from gateway.run import running
from gateway.spool import Spool
from gateway.uplink import Uplink
from tests.kit import walks
from tests.kit.board import COORDINATOR, FIRMWARE, Board, Lsm303agr, Restart
from tests.kit.home import BEACON, WEARABLE
from tests.kit.waiting import eventually


class Coordinator:
    """Hands the gateway what boards send in their own time, dated to have ended by now."""

    def __init__(self, spool, span_s):
        self.spool, self.on = spool, True
        self._receiver = Receiver(spool, escaped=True)
        self._began_s = clock.uptime_s() - span_s

    def serve(self, board):
        def hear(payload):
            if not self.on:
                return
            wire = frames.encode(xbee.receive(board.address, payload), escaped=True)
            self._receiver.feed(wire, self._began_s + board.now_ms / 1000)
            if codec.acknowledgement(codec.decode(board.address, payload)):
                decoder = frames.FrameDecoder(escaped=True)
                decoder.feed(self._receiver.save())
                board.deliver("00" * 8, xbee.transmitted_payload(decoder.next()))

        board.on_sent = hear
        return board

    def send_to(self, home):
        self._receiver.save()
        with running(self.spool, Uplink(self.spool, home.url, home.gateway_token).run):
            eventually(lambda: not self.spool.depth)
        home.settle()


@pytest.fixture
def spool(tmp_path):
    with closing(Spool(tmp_path / "spool")) as opened:
        yield opened


def wearable(recording, **config):
    return Board(WEARABLE, Lsm303agr(recording), **{"FORWARD": "+y"} | config)


def sent(board, kind):
    packets = (codec.decode(board.address, payload).packet for _, _, payload in board.sent)
    return [packet for packet in packets if isinstance(packet.body, kind)]


def still():
    return Samples(np.array([0.0, 1.0]), np.array([[0.3, 0.4, 0.866]] * 2) * GRAVITY_MS2)


def tipping(peak_g, over_s):
    """Upright for 5 s, then on the floor."""
    t = np.arange(0, 8, 0.01)
    angle = np.clip((t - 5) / over_s, 0, 1) * np.pi / 2
    impact = (t > 5 + over_s) & (t < 5.15 + over_s)
    size = np.where(impact, peak_g, 1.0) * GRAVITY_MS2
    return Samples(t, size[:, None] * np.column_stack((np.sin(angle), 0 * t, np.cos(angle))))


def a_walk():
    """A recording and its true count: a real one if TEST_RECORDINGS names the benchmark's folder."""
    if not (data := os.environ.get("TEST_RECORDINGS")):
        return walks.walk([(150, 90), (150, 0)]), 300
    name, steps = pd.read_csv(Path(data, "steps-phone/truth/counts.csv"))[["name", "steps"]].iloc[0]
    table = pd.read_csv(next(Path(data, "steps-phone").glob(f"{name}.csv*")))
    return Samples(table["t"].to_numpy(), table[["ax", "ay", "az"]].to_numpy()).after(None), steps


def test_it_compiles_for_the_modules_bytecode(tmp_path):
    sources = sorted(FIRMWARE.glob("*.py"))
    assert {"main", "beacon", "wearable"} <= {source.stem for source in sources}
    for source in sources:
        target = tmp_path / f"{source.stem}.mpy"
        flags = ["-b", "5", "-mno-unicode", "-msmall-int-bits=31", "-O3", "-o", target]
        subprocess.run([sys.executable, "-m", "mpy_cross", *flags, source], check=True)
        assert target.read_bytes()[:2] == b"M\x05"
        assert source.read_text().isascii()
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 14_000  # the heap has 32 kB


def test_a_walk_reaches_the_server_even_from_out_of_range(home, spool):
    (walk, true_steps), resident = a_walk(), home.admit()
    coordinator = Coordinator(spool, 400)
    board = coordinator.serve(wearable(walk))
    board.during(20, 200, "joined", False)
    board.during(200, 310, "on", False, coordinator)  # the radio takes packets, but the gateway is off
    board.run(390)
    coordinator.send_to(home)

    minutes = [m for m in home.items(f"/residents/{resident}/minutes") if m["counts"] is not None]
    assert len(minutes) == 6
    assert sum(minute["steps"] for minute in minutes) == pytest.approx(true_steps, rel=0.02)
    assert minutes[1]["steps"] > 80  # of which no summary was heard
    counter, first = DynamicCounts(), walk.t - walk.t[0] < 60
    counter.feed(np.diff(walk.t, prepend=walk.t[0])[first], walk.acceleration[first])
    assert minutes[0]["counts"] == pytest.approx(counter.counts(), rel=0.1)
    assert minutes[-1]["counts"] == 0
    assert sent(board, bodies.StoredMinutes)[-1].ticks_ms < 340_000  # it stopped once acknowledged
    device = home.items("/wearables")[0]
    assert (device["battery_pct"], device["firmware"], home.faults()) == (87, "0.2.0", {})


def test_beacons_and_dead_reckoning_put_the_wearer_in_the_right_room(home, spool):
    places = {
        f"0013A2004100000{n}": xy for n, xy in enumerate([(2, 2), (10, 8), (18, 2), (26, 8), (34, 2)], 1)
    }
    plan = walks.plan(walks.room("Lobby", 0, 0, 10, 10), walks.room("Hall", 10, 0, 40, 10))
    floor = home.post("/floors", name="Ground", plan=plan)["id"]
    coordinator, beacons = Coordinator(spool, 40), {}
    for address, (x, y) in places.items():
        home.post("/beacons", address=address, floor_id=floor, x=x, y=y)
        beacons[x, y] = coordinator.serve(Board(address))
        beacons[x, y].run(1)
    resident, board = home.admit(), coordinator.serve(wearable(walks.walk([(40, 90)])))

    def in_range():
        here = (2 + 0.714 * np.clip((board.now_ms / 1000 - 2) * 1.8, 0, 40), 5)
        heard = [
            (b.advertisement, round(-50 - 21 * math.log10(math.dist(here, xy)))) for xy, b in beacons.items()
        ]
        return [*heard, (b"\x02\x01\x06\x08\x09A phone", -30)]

    board.in_range = in_range
    board.run(35)
    coordinator.send_to(home)
    track = [position for position in home.track(resident) if position["floor_id"]]
    first_sure = next(position for position in track if position["radius_m"] < 10)  # the Lobby's width
    assert (first_sure["room"], track[-1]["room"]) == ("Lobby", "Hall")
    assert math.dist((track[-1]["x"], track[-1]["y"]), (30.6, 5)) < 3
    assert [b.address for b in sent(board, bodies.Sightings)[0].body.beacons] == list(places)[:4]
    assert all(beacon["last_heard"] for beacon in home.items("/beacons"))


def test_the_heading_holds_on_a_tilted_sensor_with_iron_nearby():
    walk = walks.walk([(20, 30), (20, 200)])
    c, s = math.cos(1.2), math.sin(1.2)  # hung on a belt, so that -z points ahead
    turn = np.array([[1, 0, 0], [0, c, -s], [0, s, c]])
    field = walk.magnetic @ turn * (1, -1, 1) + np.array([300, -200, 100]) * 0.15
    settings = {"FORWARD": "-z", "MAGNET_OFFSET": (300, -200, 100), "MAGNET_SIGNS": (1, -1, 1)}
    board = wearable(Samples(walk.t, walk.acceleration @ turn, None, field), **settings)
    board.run(28)
    end, legs = sent(board, bodies.Summary)[-1].body, np.radians([30, 200])
    assert end.tally.step_total == 40
    assert (
        math.dist((end.east_m, end.north_m), 20 * 0.714 * np.array([sum(np.sin(legs)), sum(np.cos(legs))]))
        < 2
    )


def test_alarms_are_repeated_until_the_gateway_has_them(home, spool):
    resident, coordinator = home.admit(), Coordinator(spool, 25)
    board = coordinator.serve(wearable(tipping(3.0, 0.5)))
    board.during(0.5, 15, "on", False, coordinator)
    for start_s in (1.0, 1.1):  # the contacts bounce
        board.during(start_s, start_s + 0.06, "pressed", True)
    board.at(2, lambda: board.deliver(BEACON, b"\x01\x81" + bytes(14)))
    board.run(22)
    coordinator.send_to(home)

    alarms = sent(board, bodies.Alarm)
    press, fall = ([p for p in alarms if p.body.cause == cause] for cause in ("button", "fall"))
    assert len({(p.sequence, p.body) for p in alarms}) == 2
    assert {round(gap, -2) for gap in np.diff([p.ticks_ms for p in press])} == {200, 2000}
    assert max(p.ticks_ms for p in alarms) < 17_100
    assert (fall[0].body.peak_g, round(fall[0].body.at_ticks_ms / 500)) == (3.0, 11)
    assert sorted(alert["kind"] for alert in home.items("/alerts", resident_id=resident)) == [
        "button",
        "fall",
    ]


@pytest.mark.parametrize(("peak_g", "over_s"), [(1.3, 0.5), (1.8, 2.5)])
def test_lying_down_is_no_fall(peak_g, over_s):
    board = wearable(tipping(peak_g, over_s))
    board.run(13)
    assert sent(board, bodies.Summary)
    assert not sent(board, bodies.Alarm)


@pytest.mark.parametrize(("drop_g", "stir_g", "dropped"), [(0, 0, True), (0, 0.05, False), (0.6, 0, False)])
def test_a_dropped_wearable_rings_and_says_so(drop_g, stir_g, dropped):
    fall = tipping(3.0, 0.5)
    fall.acceleration[(fall.t > 5) & (fall.t <= 5.5)] *= drop_g
    fall.acceleration[:, 1] += stir_g * GRAVITY_MS2 * np.sin(4 * fall.t)
    board = wearable(fall)
    board.run(10)
    assert {(p.body.cause, p.body.dropped) for p in sent(board, bodies.Alarm)} == {("fall", dropped)}


def test_many_presses_neither_fill_the_heap_nor_push_out_a_fall():
    board = wearable(tipping(3.0, 0.5))
    for second in range(9, 29):
        board.during(second, second + 0.1, "pressed", True)
    board.run(40)
    repeated = {p.body for p in sent(board, bodies.Alarm) if p.ticks_ms > 36_000}
    assert sorted(alarm.cause for alarm in repeated) == ["button"] * 4 + ["fall"]


def test_a_failed_sensor_is_never_taken_for_rest_and_the_button_still_works():
    board = wearable(still())
    board.battery_pct = None
    board.during(0, 70, "connected", False, board.motion)
    board.during(10, 10.1, "pressed", True)
    board.at(80, board.motion.power_up)  # a dip resets its registers
    board.during(118, 182, "stuck", True, board.motion)
    board.run(245)
    minutes = {p.ticks_ms // 60_000 - 1: p.body.tally.last_minute for p in sent(board, bodies.Summary)}
    assert [(minutes[n].counts, minutes[n].worn) for n in range(4)] == [
        (None, True),
        (0, True),
        (None, False),
        (0, True),
    ]
    statuses = sent(board, bodies.Status)
    changes = [
        (p.ticks_ms // 1000, p.body.sensor_ok) for before, p in pairwise(statuses) if p.body != before.body
    ]
    assert all(p.body.worn == p.body.sensor_ok for p in statuses)  # for a server that knows only that flag
    assert changes == [(6, False), (70, True), (180, False), (240, True)]
    assert (statuses[0].body.battery_pct, sent(board, bodies.Alarm)[0].body.cause) == (None, "button")


def test_the_last_day_of_minutes_is_kept():
    board = Board(WEARABLE)
    minutes = board.load("minutes").Minutes()
    for index in range(1500):
        for _ in range(index % 7):
            minutes.step()
        minutes.advance((index + 1) * 60_000)
    body, end = minutes.owed(9)
    kept = tuple(bodies.MinuteCount(index % 7, None) for index in range(60, 70))
    assert (bodies.StoredMinutes.unpack(body), end) == (
        bodies.StoredMinutes(9, 60, sum(i % 7 for i in range(60)), kept),
        70,
    )


def test_the_check_the_ticks_and_the_root():
    link, vectors = (Board(WEARABLE).load(name) for name in ("link", "vectors"))
    assert link.crc(bytes(range(256))) == binascii.crc_hqx(bytes(range(256)), 0xFFFF).to_bytes(2, "little")
    assert link.ticks(2**39 + 2**20 + 5) == (2**39 + 2**20 + 5).to_bytes(5, "little")
    squares = [*range(2000), *range(0, 2**30, 999_983)]
    assert list(map(vectors.root, squares)) == list(map(math.isqrt, squares))


def test_a_beacon_relays_both_ways_and_gives_only_an_rssi_that_is_the_packets_own():
    alarm = codec.encode(codec.Packet(1, 2, 3, bodies.Alarm("button", 3)))
    reply, board = codec.acknowledgement(codec.decode(WEARABLE, alarm)), Board(BEACON)
    board.during(0, 1, "joined", False)
    board.at(3, lambda: board.deliver(WEARABLE, alarm, -63))
    board.at(4, lambda: [board.deliver(WEARABLE, alarm, rssi) for rssi in (-40, -80)])
    board.at(5, lambda: board.deliver("00" * 8, reply))
    board.at(
        6, lambda: [board.deliver(WEARABLE, junk) for junk in (b"", b"+++", bytes(80), reply[:-1] + b"!")]
    )
    board.run(33)
    relayed = [(COORDINATOR, codec.relay(WEARABLE, rssi, alarm)) for rssi in (-63, None, None)]
    assert [(to, payload) for _, to, payload in board.sent[1:-1]] == [
        *relayed,
        (bytes.fromhex(WEARABLE), reply),
    ]
    del board.sent[1:-1]
    assert [(p.ticks_ms // 1000, p.body) for p in sent(board, bodies.Heartbeat)] == [
        (second, bodies.Heartbeat(None, "0.2.0")) for second in (2, 32)
    ]


def test_an_unforeseen_error_restarts_the_module():
    with pytest.raises(Restart, match="substring not found"):
        wearable(walks.walk([(10, 0)]), FORWARD="up").run(10)


def test_the_bench_finds_the_iron_and_shows_the_heading():
    t = np.arange(0, 30, 0.1)
    ways = np.random.default_rng(0).normal(size=(len(t), 3))
    field = 48 * ways / np.linalg.norm(ways, axis=1, keepdims=True) + (15, -30, 0)
    board = wearable(Samples(t, ways, None, field))
    board.load("bench").iron()
    assert [int(n) for n in re.findall(r"-?\d+", board.printed[0])] == pytest.approx([100, -200, 0], abs=6)
    board = wearable(walks.walk([(5, 90)]))
    board.load("bench").compass(1)
    board.load("bench").iron(1)
    assert [int(n) for n in re.findall(r"-?\d+", board.printed[0])] == pytest.approx([1000, 0], abs=60)
    assert "Try again" in board.printed[1]
