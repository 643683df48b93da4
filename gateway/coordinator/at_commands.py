"""AT commands to an XBee: in API frames, or in command mode if it reads no frames."""

from collections.abc import Callable
from contextlib import suppress

from gateway import clock
from gateway.coordinator import frames, xbee
from gateway.coordinator.port import Port

# What the values of BD stand for.
RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
# The factory's and ours first.
SEARCHED = (9600, 115200, 57600, 38400, 19200, 230400, 4800, 460800, 921600, 2400, 1200)
ANSWER_S = 1.0  # an answer may queue behind received packets
PROBE_S = 0.2  # for one at a rate that is only being tried
GUARD_S = 1.1  # of silence on both sides of +++; the factory's GT is 1 s
# A module whose last packet is older than this may as well be gone.
HEARD_WITHIN_S = 45.0
_LONGEST_TEXT = 200


class ModuleError(Exception):
    """The module did not do what it was asked."""


class XBeeModule:
    """An XBee that takes AT commands. Each read is also handed to `heard`, so asking costs no packet.

    `baud` is None behind a serial server. Methods raise OSError once the line is gone.
    """

    def __init__(
        self, port: Port, baud: int | None, api_mode: int, heard: Callable[[bytes], None] = lambda _: None
    ) -> None:
        self.baud = baud
        self.in_command_mode = False
        self.status_changed = False  # set when it reports a change, such as a restart
        self._port = port
        self._heard = heard
        self._decoder = frames.FrameDecoder(escaped=api_mode == 2)
        self._answers: dict[str, xbee.AtResponse] = {}
        self._text = b""
        self._packet_s: float | None = None  # of the last one since it last answered

    @property
    def delivers_packets(self) -> bool:
        """Whether packets come although it does not answer."""
        return self._packet_s is not None and clock.uptime_s() - self._packet_s < HEARD_WITHIN_S

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        deadline = clock.uptime_s() + seconds
        while not until():
            if clock.uptime_s() > deadline:
                return False
            data = self._port.read()
            self._heard(data)
            self._text = (self._text + data)[-_LONGEST_TEXT:]
            self._decoder.feed(data)
            while (frame := self._decoder.next(idle=not data)) is not None:
                with suppress(ValueError):
                    self._take(frame)
        return True

    def _take(self, frame: bytes) -> None:
        match meaning := xbee.parse(frame):
            case xbee.AtResponse(command, ok, value):
                self._answers[command], self._packet_s = meaning, None
                if command == "AP" and ok and value:
                    self._decoder.escaped = value == b"\x02"
            case xbee.ModemStatus():
                self.status_changed = True
            case xbee.Received():
                self._packet_s = clock.uptime_s()

    def send(self, frame: bytes) -> None:
        self._port.write(frames.encode(frame, escaped=self._decoder.escaped))

    def _request(self, frame: bytes, timeout_s: float) -> xbee.AtResponse | None:
        command = frame[2:4].decode()
        self._answers.pop(command, None)
        self.send(frame)
        self.wait(timeout_s, lambda: command in self._answers)
        return self._answers.get(command)

    def answers_in_frames(self) -> bool:
        """Whether it answers in frames. This question and its answer read the same in both API modes."""
        return any(self._request(xbee.at_query("AP"), ANSWER_S) for _ in range(2))

    def search(self) -> bool:
        """Try each baud rate with frames, then with command mode. Gives up as soon as a packet comes."""
        first = self.baud
        rates = list(dict.fromkeys((first, *SEARCHED))) if first else [None]
        for attempt, tried in ((self.probe, rates[1:]), (self._enter_command_mode, rates)):
            for rate in tried:
                self.switch_baud(rate)
                if attempt():
                    return True
                if self.delivers_packets:
                    return False
        self.switch_baud(first)
        return False

    def switch_baud(self, baud: int | None) -> None:
        if baud and self.baud and baud != self.baud:
            self._port.set_baud(baud)
            self.baud = baud

    def probe(self) -> bool:
        return self._request(xbee.at_query("AP"), PROBE_S) is not None

    def _enter_command_mode(self) -> bool:
        if self.wait(GUARD_S, lambda: self.delivers_packets):
            return False
        self._text = b""
        self._port.write(b"+++")
        self.wait(GUARD_S + PROBE_S, lambda: b"OK\r" in self._text or self.delivers_packets)
        self.in_command_mode = b"OK\r" in self._text
        return self.in_command_mode

    def _text_command(self, line: str) -> str:
        self._text = b""
        self._port.write(f"AT{line}\r".encode())
        if not self.wait(ANSWER_S, lambda: b"\r" in self._text):
            raise ModuleError(f"the module did not answer {line[:2]}")
        return self._text.partition(b"\r")[0].decode("ascii", "replace").strip()

    def _ask(self, frame: bytes) -> xbee.AtResponse:
        answer = self._request(frame, ANSWER_S) or self._request(frame, ANSWER_S)
        if answer is None:
            raise ModuleError(f"the module did not answer {frame[2:4].decode()}")
        return answer

    def read(self, command: str) -> int | None:
        """None if its firmware has no such setting."""
        if not self.in_command_mode:
            answer = self._ask(xbee.at_query(command))
            return int.from_bytes(answer.value, "big") if answer.ok and answer.value else None
        try:
            return int(self._text_command(command), 16)
        except ValueError:
            return None

    def do(self, command: str, value: bytes = b"") -> None:
        """Run a command, or change a setting from the next `apply` on."""
        if self.in_command_mode:
            done = self._text_command(command + value.hex().upper()) == "OK"
        else:
            done = self._ask(xbee.at_set(command, value) if value else xbee.at_query(command)).ok
        if not done:
            raise ModuleError(f"the module refused {command}")

    def apply(self) -> None:
        """This also ends command mode."""
        try:
            self.do("CN" if self.in_command_mode else "AC")
        finally:
            self.in_command_mode = False
