"""The processor time that a packet takes in the estimators, and the size of a wearable's state."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

from benchmarks.recovery import ROOMS
from benchmarks.scenes import RADIOS, Scene, Shown, home
from estimators import state
from estimators.position import Sighting
from estimators.tracker import Tracker

SCENES, SETTLING_REPORTS = 20, 30


class Packet(NamedTuple):
    summary: tuple[float, float, float, int] | None  # the arguments of `Tracker.reckoned`
    sightings: list[Sighting]  # the last is that of the beacon that relayed it


class Recorder(Scene):
    """A scene that keeps its packets instead of tracking them. None is lost."""

    packets: list[Packet]

    def _report(self, after_s: float) -> list[Shown]:
        self.t += after_s
        heard, reckoned = self.heard(self.place), self._reckoned
        summary = (self.t, reckoned.real, reckoned.imag, 2 if after_s == 1 else 0)
        scan = [Sighting(self.t + 0.1 + 0.03 * number, *pair) for number, pair in enumerate(heard)]
        self.packets.append(Packet(summary, [Sighting(self.t, *heard[0])]))
        self.packets.append(Packet(None, [*scan, Sighting(self.t + 0.27, *heard[0])]))
        return []


def _walk(scene: Scene) -> None:
    scene.walk(scene.chance.choice([room for room in ROOMS if room != scene.room]))


def _rest(scene: Scene) -> None:
    scene.rest(5)


def record(seed: int, activity: Callable[[Scene], None], reports: int) -> list[Packet]:
    scene = Recorder(seed, RADIOS["firmware"], ROOMS[seed % len(ROOMS)])
    scene.packets = []
    _walk(scene)
    del scene.packets[: -2 * SETTLING_REPORTS // 3]
    while len(scene.packets) < 2 * reports:
        activity(scene)
    return scene.packets[: 2 * reports]


def feed_us(trackers: list[Tracker], streams: list[list[Packet]]) -> float:
    """Processor time for each packet. Wearables take turns, as on a server, which costs cache misses."""
    site, began = home(), time.process_time()
    for turn in zip(*streams, strict=True):
        for tracker, (summary, sightings) in zip(trackers, turn, strict=True):
            if summary:
                t, east_m, north_m, steps = summary
                tracker.reckoned(t, east_m, north_m, steps, site)
            tracker.sightings(sightings, site)
    return 1e6 * (time.process_time() - began) / sum(map(len, streams))


def memory_kb(trackers: list[Tracker]) -> float:
    """The mean memory that a restored copy takes."""
    tracemalloc.start()
    copies = [state.restore(Tracker, state.save(tracker)) for tracker in trackers]
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held_bytes / len(copies) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wearables", type=int, default=200)
    parser.add_argument("--reports", type=int, default=60, help="of each wearable")
    arguments = parser.parse_args()
    print("| the wearer | a packet | saving | saved state | in memory |\n" + "| --- " * 5 + "|")
    for name, activity in (("never stops walking", _walk), ("rests", _rest)):
        scenes = [record(seed, activity, SETTLING_REPORTS + arguments.reports) for seed in range(SCENES)]
        streams = [scenes[number % SCENES] for number in range(arguments.wearables)]
        feed_us([Tracker.begin() for _ in scenes], scenes)  # compiles, and makes the maps
        trackers = [Tracker.begin() for _ in streams]
        feed_us(trackers, [stream[: 2 * SETTLING_REPORTS] for stream in streams])
        packet_us = feed_us(trackers, [stream[2 * SETTLING_REPORTS :] for stream in streams])
        state.save(trackers[0])
        began = time.process_time()
        saved_kb = sum(len(state.save(tracker)) for tracker in trackers) / len(trackers) / 1000
        saving_us = 1e6 * (time.process_time() - began) / len(trackers)
        held_kb = memory_kb(trackers)
        print(f"| {name} | {packet_us:.0f} µs | {saving_us:.0f} µs | {saved_kb:.0f} kB | {held_kb:.0f} kB |")


if __name__ == "__main__":
    main()
