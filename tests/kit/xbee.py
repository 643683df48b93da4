"""An XBee 3 on a pseudo-terminal, after Digi's user guide. It starts with the factory's settings."""

import os
import select
import termios
import threading
import time
import tty
from contextlib import contextmanager

from digi.xbee.models.mode import OperatingMode
from digi.xbee.packets import factory

from gateway.coordinator import frames, xbee

FACTORY = {"AP": 0, "BD": 3, "CE": 0, "EE": 0, "EO": 2, "NJ": 0xFE, "GT": 1000, "KY": 0}
FACTORY |= {"HV": 0x4247, "VR": 0x1014}
READY = {"AP": 1, "BD": 7, "CE": 1, "EE": 1, "NJ": 0, "KY": 1}
_SPEEDS = {3: termios.B9600, 4: termios.B19200, 6: termios.B57600, 7: termios.B115200}


class XBee:
    """An emulated module, whose AT `settings` override the factory's."""

    def __init__(self, **settings):
        self.flash = FACTORY | settings
        self.refuses = set()  # commands
        self.transmitted = []  # frames for the air, as Digi's own library reads them
        self._line = None
        self.restart()

    def restart(self):
        self.active, self._queued = dict(self.flash), {}
        self._open_until = time.monotonic() + self.active["NJ"]
        self._command = None  # the line so far, in command mode
        self._pluses, self._last_byte = 0, 0.0
        self._decoder = frames.FrameDecoder(escaped=self.active["AP"] == 2)

    @property
    def lets_join(self):
        return self.active["NJ"] == 0xFF or time.monotonic() < self._open_until

    @contextmanager
    def plugged_in(self, link):
        """Makes `link` its serial port."""
        self.restart()
        self._line, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        link.symlink_to(os.ttyname(self._far_end))
        stop = threading.Event()
        thread = threading.Thread(target=self._run, args=(stop,), daemon=True)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()
            link.unlink()
            os.close(self._line)
            os.close(self._far_end)

    def hear(self, source, payload):
        """A packet comes over the air."""
        if self.active["AP"] in (1, 2):
            self._frame(xbee.receive(source, payload))
        elif self._command is None:
            self._write(payload)

    def _in_step(self):
        return termios.tcgetattr(self._far_end)[4] == _SPEEDS[self.active["BD"]]

    def _write(self, data):
        os.write(self._line, data if self._in_step() else bytes(byte * 29 % 256 | 0x80 for byte in data))

    def _frame(self, data):
        self._write(frames.encode(data, escaped=self.active["AP"] == 2))

    def _run(self, stop):
        while not stop.is_set():
            data = os.read(self._line, 4096) if select.select([self._line], [], [], 0.01)[0] else b""
            guarded = time.monotonic() - self._last_byte >= self.active["GT"] / 1000
            if data:
                self._last_byte = time.monotonic()
                data = data if self._in_step() else b"\xff" * len(data)
                self._pluses = data == b"+++" and guarded
                self._take(data)
            elif self._pluses and guarded:
                self._pluses, self._command = False, b""
                self._write(b"OK\r")

    def _take(self, data):
        if self._command is not None:
            *lines, self._command = (self._command + data).split(b"\r")
            for line in lines:
                self._take_line(line.decode("ascii", "replace"))
        elif self.active["AP"] in (1, 2):
            self._decoder.feed(data)
            for frame in iter(self._decoder.next, None):
                self._take_frame(frame)

    def _take_line(self, line):
        command, digits = line[2:4], line[4:].strip()
        ok, value = self._at(command, int(digits, 16) if digits else None) if line[:2] == "AT" else (False, 0)
        self._write(b"ERROR\r" if not ok else b"OK\r" if value is None else b"%X\r" % value)
        if ok and command in ("AC", "CN"):
            self._command = b"" if command == "AC" else None
            self._apply()

    def _take_frame(self, frame):
        packet = factory.build_frame(bytearray(frames.encode(frame, escaped=False)), OperatingMode.API_MODE)
        if frame[0] not in (xbee.AT_COMMAND, xbee.QUEUED_AT_COMMAND):
            self.transmitted.append(packet)
            return
        ok, value = self._at(packet.command, int.from_bytes(packet.parameter) if packet.parameter else None)
        answer = bytes([0x88, packet.frame_id, *packet.command.encode(), 0 if ok else 2])
        self._frame(answer + (b"" if value is None else value.to_bytes(1 + (value > 255))))
        if frame[0] == xbee.AT_COMMAND or packet.command == "AC":
            self._apply()

    def _at(self, command, value):
        """Whether it is done, and the value that was asked for."""
        if command == "AI":
            return True, 0 if self.active["CE"] else 0x21
        if command in self.refuses or command not in (*self.active, "AC", "CN", "WR"):
            return False, None
        if command == "WR":
            self.flash = self.active | self._queued
        elif value is not None:
            self._queued[command] = value
        elif command in self.active and command != "KY":
            return True, (self.active | self._queued)[command]
        return True, None

    def _apply(self):
        if self._queued.get("NJ", self.active["NJ"]) != self.active["NJ"]:
            self._open_until = time.monotonic() + self._queued["NJ"]
        self.active, self._queued = self.active | self._queued, {}
        self._decoder.escaped = self.active["AP"] == 2
