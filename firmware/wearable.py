"""A wearable: it counts steps and activity, reckons its way, and raises alarms."""

import config
import falls
import link
import machine
import sensors
import ustruct
import utime
import xbee
from minutes import Minutes
from sightings import Sightings
from steps import BounceDetector, Rhythm
from vectors import heading

BUTTON = "D4"  # to ground
PRESSED, FELL = 1, 2
BROKEN = 3  # the status flag of a failed sensor, and "not worn" for a server that knows only that one
POLL_MS = 20
BOUNCE_MS = 300  # of the button's contacts
WALKING_MS, STILL_MS, STATUS_MS, REPEAT_MS = 1000, 5000, 60000, 2000
HURRY_MS, HURRY_FOR_MS = 200, 6000  # an alarm is repeated faster while it is fresh
MAX_ALARMS = 4  # of each cause, while none is acknowledged
SEND_MINUTES = 5  # stored minutes are sent once this many have gathered
PATIENT_MS = 20000  # between their repeats, when the first few went unanswered
SENSOR_LOST_MS = 2000


class Alarm:
    """A fall or a call that is repeated until it is acknowledged."""

    def __init__(self, sequence: int, body: bytes, now: int) -> None:
        self.sequence, self.body = sequence, body
        self.raised = self.due = now


class Wearable:
    """The wearable's state, and what it does in each turn of the main loop."""

    def __init__(self) -> None:
        self._minutes = Minutes()  # first, while the heap has room for it in one piece
        self._link = link.Link()
        self._sensors = sensors.Sensors()
        self._button = machine.Pin(BUTTON, machine.Pin.IN, machine.Pin.PULL_UP)
        self._bounces, self._rhythm, self._falls = BounceDetector(), Rhythm(), falls.FallDetector()
        self._sightings = Sightings()
        self._alarms = []  # type: list[Alarm]
        self._samples = self._east_mm = self._north_mm = 0
        self._sampled = self._restart_due = self._status_due = self._reported_total = 0
        self._down = self._reported = -STILL_MS
        self._said_working = True
        self._stored = b""  # the stored minutes that are on their way
        self._stored_sequence = self._stored_end = self._stored_due = self._stored_tries = 0

    def turn(self) -> None:
        now = self._link.now()
        if not self._button.value():
            if now - self._down > BOUNCE_MS:
                self._raise(PRESSED, now, b"", now)
            self._down = now
        self._minutes.advance(now)
        self._measure(now)
        self._sightings.poll(now)
        self._listen()
        self._send(now)

    def _raise(self, cause: int, at: int, details: bytes, now: int) -> None:
        same = [alarm for alarm in self._alarms if alarm.body[0] == cause]
        if len(same) == MAX_ALARMS:  # the first ones stay, and the newest
            self._alarms.remove(same[-1])
        self._alarms.append(
            Alarm(self._link.next_sequence(), bytes((cause,)) + link.ticks(at) + details, now)
        )

    def _measure(self, now: int) -> None:
        try:
            if now >= self._restart_due:  # at boot, and when samples stop: a power dip resets the sensor
                self._restart_due = now + SENSOR_LOST_MS
                if not self._sensors.waiting() or not self._samples:
                    self._sensors.start()
            for left in range(self._sensors.waiting() - 1, -1, -1):
                self._take(self._sensors.acceleration(), now - left * sensors.SAMPLE_MS, now)
                self._sampled, self._restart_due = now, now + SENSOR_LOST_MS
        except OSError:
            return  # the button must go on working, and the status will tell

    def _take(self, sample: tuple[int, int, int], at: int, now: int) -> None:
        self._samples += 1
        self._minutes.feed(sample)
        peak = self._falls.feed(sample)
        if peak:
            details = bytes((min((peak + 50) // 100, 255), int(self._falls.dropped())))
            self._raise(FELL, max(at - falls.DECIDED_MS, 0), details, now)
        bounces = self._bounces
        swing = bounces.feed(sample)
        if swing:
            way = heading(self._sensors.field(), bounces.up, config.FORWARD)
            for east, north in self._rhythm.take(self._samples - bounces.since_peak, swing, bounces, way):
                self._minutes.step()
                self._east_mm += (config.STEP_MM * east + 500) // 1000
                self._north_mm += (config.STEP_MM * north + 500) // 1000

    def _listen(self) -> None:
        packet = xbee.receive()
        if packet:
            sequence = self._link.acknowledged(packet["payload"])
            self._alarms = [alarm for alarm in self._alarms if alarm.sequence != sequence]
            if self._stored and sequence == self._stored_sequence:
                self._minutes.settle(self._stored_end)
                self._stored = b""

    def _send(self, now: int) -> None:
        """One packet at most, so that its ticks are true and the button is soon read again."""
        radio, minutes = self._link, self._minutes
        for alarm in self._alarms:
            if now >= alarm.due:
                radio.send(link.ALARM, alarm.body, now, alarm.sequence)
                alarm.due = radio.now() + (HURRY_MS if now - alarm.raised < HURRY_FOR_MS else REPEAT_MS)
                return
        working = now - self._sampled < 3 * SENSOR_LOST_MS and not minutes.stuck
        if now >= self._status_due or working != self._said_working:
            body = bytes((self._battery_pct(),)) + link.FIRMWARE + bytes((0 if working else BROKEN,))
            self._status_due = now + (STATUS_MS if radio.send(link.STATUS, body, now) else REPEAT_MS)
            self._said_working = working
        elif now - self._reported >= (WALKING_MS if minutes.total > self._reported_total else STILL_MS):
            place = ustruct.pack("<ii", self._east_mm // 10, self._north_mm // 10)
            radio.send(link.SUMMARY, minutes.tally() + place, now)
            self._reported, self._reported_total = now, minutes.total
            self._sightings.begin()
        else:
            heard = self._sightings.take(now)
            if heard:
                radio.send(link.SIGHTINGS, heard, now)
            else:
                self._send_stored(now)

    def _send_stored(self, now: int) -> None:
        """It cannot know which summaries arrived, so every minute is also sent this way."""
        if not self._stored and self._minutes.index - self._minutes.owed_from >= SEND_MINUTES:
            self._stored, self._stored_end = self._minutes.owed(self._link.boot)
            self._stored_sequence, self._stored_tries = self._link.next_sequence(), 0
        if self._stored and now >= self._stored_due:
            self._link.send(link.STORED_MINUTES, self._stored, now, self._stored_sequence)
            self._stored_tries += 1
            self._stored_due = now + (REPEAT_MS if self._stored_tries < 4 else PATIENT_MS)

    def _battery_pct(self) -> int:
        try:
            return self._sensors.battery_pct()
        except OSError:
            return link.UNKNOWN


def run() -> None:
    """The wearable's main loop."""
    wearable = Wearable()
    while True:
        wearable.turn()
        utime.sleep_ms(POLL_MS)
