"""A beacon: a router that advertises its address, says that it is alive, and relays what it is handed."""

import link
import utime
import xbee
from digi import ble

HEARTBEAT_MS = 30000
RETRY_MS = 2000
ADVERTISE_US = 100000
POLL_MS = 5  # the module's queue holds only a few packets
SHORTEST_PACKET, LONGEST_PACKET = 13, 55


def _pass_on(sender: bytes, payload: bytes, loss: int) -> None:
    if link.is_acknowledgement(payload):
        link.transmit(payload[2:10], payload)
    elif SHORTEST_PACKET <= len(payload) <= LONGEST_PACKET and payload[1] < link.RELAY:
        envelope = bytes((link.VERSION, link.RELAY)) + sender + bytes((loss,))
        link.transmit(xbee.ADDR_COORDINATOR, envelope + payload)


def _relay() -> None:
    packet = xbee.receive()
    # A packet comes without its RSSI. DB has that of the latest, so it is known only for one that is alone.
    loss = xbee.atcmd("DB") if packet else 0
    while packet:
        following = xbee.receive()
        loss = 0 if following else loss or 0
        if not packet["broadcast"]:
            _pass_on(bytes(packet["sender_eui64"]), packet["payload"], loss)
        packet = following


def run() -> None:
    """The beacon's main loop."""
    radio = link.Link()
    ble.active(True)
    ble.gap_advertise(ADVERTISE_US, link.ADVERTISEMENT + radio.address)
    due = 0
    while True:
        _relay()
        now = radio.now()
        if now >= due:
            sent = radio.send(link.HEARTBEAT, bytes((link.UNKNOWN,)) + link.FIRMWARE, now)
            due = now + (HEARTBEAT_MS if sent else RETRY_MS)
        utime.sleep_ms(POLL_MS)
