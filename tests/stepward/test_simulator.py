"""Simulated minutes of the demo's home, as XBee bytes through the gateway's code and the server."""

import math
import time
from contextlib import closing
from itertools import islice
from zoneinfo import ZoneInfo

import shapely

from gateway import clock
from gateway.coordinator import discovery, settings
from gateway.coordinator.receiver import Receiver
from gateway.run import running
from gateway.spool import Spool
from gateway.uplink import Uplink
from server.store import overview
from server.store.database import now_ms
from stepward.simulator import building, serial_server
from stepward.simulator.people import footsteps
from stepward.simulator.seeding import seed_home
from stepward.simulator.world import TICK_S, World
from tests.kit.waiting import eventually

NOON_S = 1_780_308_000
BERLIN = ZoneInfo("Europe/Berlin")


def test_a_walk_ends_also_exactly_half_a_step_from_its_goal():
    assert len(list(islice(footsteps(0, [(0, 0), (2.03, 0)], 0.58, 2), 100))) == 3


def test_the_simulated_coordinator_passes_the_gateways_check():
    now_s = time.time()
    with serial_server.serve(World(BERLIN, now_s, now_s, 1)) as port:
        found = discovery.examine([port], settings.BAUD, 2)[port]
    assert (found.problems, found.warnings, found.values["CE"]) == ([], [], 1)


def test_no_route_goes_through_a_wall():
    rooms = [name for name in building.ROOMS if name != building.CORRIDOR]
    for start in rooms:
        for end in rooms:
            corners = [building.ROOMS[start].centre, *building.route(start, end, building.ROOMS[end].centre)]
            assert not shapely.LineString(corners).intersects(building.WALLS), (start, end)


def test_the_same_seed_gives_the_same_bytes():
    def play(seed):
        world = World(BERLIN, NOON_S, NOON_S, seed)
        return b"".join(world.tick() for _ in range(50))

    assert play(1) == play(1) != play(2)


def test_all_three_kinds_are_followed_through_loss_repeats_and_noise(home, tmp_path):
    with home.database.write() as db:
        seed_home(db, 0)

    world, ticks = World(BERLIN, NOON_S, NOON_S, seed=3), 2000
    began_s = clock.uptime_s() - ticks * TICK_S
    with (
        closing(Spool(tmp_path / "spool")) as spool,
        running(spool, Uplink(spool, home.url, home.gateway_token).run),
    ):
        receiver = Receiver(spool, escaped=True)
        for tick in range(ticks):
            if tick == 500:
                world.residents[0].wearable.press_button(world.time_s)
            receiver.feed(world.tick(), began_s + tick * TICK_S)
            if tick % 10 == 9:
                world.write(receiver.save())
        eventually(lambda: not spool.depth, 90)
    home.settle()

    with home.database.read() as db:
        lines = overview.load(db, now_ms())
    errors_m = []
    for resident, row in zip(world.residents, lines, strict=True):
        lossy = resident.person.wearable == "samples"  # a lost sample is lost; a total makes up for itself
        assert (
            resident.steps_taken * (0.9 if lossy else 1) - 3
            <= home.recent_steps(row.id)
            <= resident.steps_taken * (1.05 if lossy else 1)
        )
        errors_m.append(math.dist(resident.place, (row.position["x"], row.position["y"])))
    assert sum(resident.steps_taken for resident in world.residents) > 500
    assert sum(errors_m) / len(errors_m) < 1.5
    assert [alert["occurrences"] for alert in home.items("/alerts", kind="button")] == [1]
    assert not world.residents[0].wearable._unacknowledged
    assert {"corrupt_frame", "noise_byte"} <= home.faults().keys()
    assert "set_aside" not in home.faults()
