"""The beacons nearby, by their Bluetooth advertisements, each of which comes with its own RSSI."""

import link
from digi import ble

SCAN_MS = 250  # two advertisements of each beacon
INTERVAL_US, WINDOW_US = 50000, 40000  # which leaves the radio to ZigBee for a fifth of that time
A_PACKET = 4
MAX_BEACONS = 16


class Sightings:
    """Gathers the RSSI of the beacons nearby."""

    def __init__(self) -> None:
        self._scan = None  # type: ble.Scan | None
        self._heard = {}  # type: dict[bytes, tuple[int, int]]  # for each address, its least loss and when

    def begin(self) -> None:
        if self._scan is None:
            try:
                ble.active(True)
                self._scan = ble.gap_scan(SCAN_MS, INTERVAL_US, WINDOW_US)
            except OSError:
                return  # alarms and steps do not need it

    def poll(self, now: int) -> None:
        if self._scan is None:
            return
        stopped = self._scan.stopped()
        for found in self._scan.get():
            payload, loss = found["payload"], min(max(-found["rssi"], 1), 255)
            if payload[:-8] == link.ADVERTISEMENT and len(self._heard) < MAX_BEACONS:
                self._heard[payload[-8:]] = min(self._heard.get(payload[-8:], (256, 0)), (loss, now))
        if stopped:
            self._scan = None

    def take(self, now: int) -> bytes:
        """A body with the loudest, once the scan has ended."""
        if self._scan is not None or not self._heard:
            return b""
        heard, self._heard = self._heard, {}
        loudest = sorted([(heard[address], address) for address in heard])[:A_PACKET]
        return b"".join(
            [bytes((min(now - at, 255),)) + address + bytes((loss,)) for (loss, at), address in loudest]
        )
