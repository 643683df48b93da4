"""A gateway with a recording in place of its serial port. Frames keep their times, so runs can be compared.

After a crash it goes on from the last frame that it knew to be spooled, so some come twice.
"""

import argparse
import json
import mmap
import sys
import threading
import time
from bisect import bisect_right
from pathlib import Path

from gateway import clock
from gateway.coordinator import frames, xbee
from gateway.coordinator.receiver import Receiver
from gateway.run import SAVE_EVERY_S, running
from gateway.spool import Spool
from gateway.uplink import Uplink

FRAMES, PROGRESS = "frames.json", "progress"
_FRAMES_PER_SAVE = 2000


def _play(folder: Path, spool: Spool, receiver: Receiver, start_s: float, stop: threading.Event) -> None:
    heard = json.loads((folder / FRAMES).read_text())
    with (folder / PROGRESS).open("r+b") as file, mmap.mmap(file.fileno(), 8) as progress:
        fed = int.from_bytes(progress[:])
        while not stop.wait(SAVE_EVERY_S):
            due = bisect_right(heard, (clock.uptime_s() - start_s) * 1000, key=lambda frame: frame[0])
            for at_ms, source, payload in heard[fed : (fed := min(due, fed + _FRAMES_PER_SAVE))]:
                wire = frames.encode(xbee.receive(source, bytes.fromhex(payload)), escaped=True)
                receiver.feed(wire, start_s + at_ms / 1000)
            receiver.save()
            if not spool.problem:
                progress[:] = fed.to_bytes(8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("folder", Path), ("spool", Path), ("server", str), ("token", str), ("start", float)):
        parser.add_argument(f"--{name}", type=kind, required=True)
    parser.add_argument("--offline", action="store_true")
    parser.add_argument(
        "--wrong-s", type=float, default=0, help="as if rebooted with the wall clock so far out"
    )
    given = parser.parse_args()
    if given.wrong_s:
        true_time = time.time
        time.time, clock.epoch = lambda: true_time() + given.wrong_s, lambda: str(given.wrong_s)
    spool = Spool(given.spool)
    receiver = Receiver(spool, escaped=True)
    uplink = Uplink(spool, given.server, given.token, lambda: {"radio_problem": receiver.problem})
    sending = () if given.offline else (uplink.run,)
    with running(
        spool, lambda stop: _play(given.folder, spool, receiver, given.start, stop), *sending
    ) as stopped:
        print("Playing", flush=True)
        stopped.wait()
    sys.exit(1)


if __name__ == "__main__":
    main()
