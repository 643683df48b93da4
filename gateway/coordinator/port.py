"""The line to the coordinator: a serial port, or `socket://HOST:PORT` for a serial server."""

import errno
import socket
from typing import Protocol
from urllib.parse import urlsplit

import serial
from serial.tools import list_ports

AUTO = "auto"  # in place of a port's name

# A frame's bytes follow each other far faster than this, even at 9600 baud.
IDLE_S = 0.1
WRITE_TIMEOUT_S = 2.0
CONNECT_TIMEOUT_S = 5.0
# A serial server that lost power is noticed after 10 + 3 × 5 seconds.
_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
# FTDI, Silicon Labs and Digi, whose chips are on most XBee adapters.
_LIKELY_VENDORS = (0x0403, 0x10C4, 0x05C5)


class Port(Protocol):
    """A line to the coordinator. Each method raises OSError once it is gone."""

    def read(self) -> bytes:
        """What has arrived, or nothing after IDLE_S."""

    def write(self, data: bytes) -> None: ...

    def set_baud(self, baud: int) -> None: ...

    def close(self) -> None: ...


def usb_ports() -> list[str]:
    """The likeliest first. Built-in ports are left out: a console may be on them."""
    found = [port for port in list_ports.comports() if port.vid is not None]
    return [port.device for port in sorted(found, key=lambda p: (p.vid not in _LIKELY_VENDORS, p.device))]


def explain(name: str, error: Exception) -> str:
    """Why a port could not be used, and what helps."""
    causes = {
        errno.ENOENT: "there is no such port; is the coordinator plugged in?",
        errno.EACCES: "permission denied; add this user to the port's group, usually dialout",
        errno.EAGAIN: "another program is using it, perhaps a running gateway",
        errno.EBUSY: "another program is using it",
    }
    return f"cannot read {name}: {causes.get(getattr(error, 'errno', 0), error)}"


def socket_address(name: str) -> tuple[str, int] | None:
    """The host and port of a `socket://` name; None for a serial port. Raises ValueError."""
    if "://" not in name:
        return None
    url = urlsplit(name)
    if url.scheme != "socket" or not url.hostname or not url.port:
        raise ValueError(f"{name!r} is neither a serial port nor of the form socket://HOST:PORT")
    return url.hostname, url.port


def open_port(name: str, baud: int) -> Port:
    """Open a serial port, or connect to a serial server."""
    address = socket_address(name)
    return _SocketPort(address) if address else _SerialPort(name, baud)


class _SerialPort:
    def __init__(self, name: str, baud: int) -> None:
        self._line = serial.Serial(name, baud, timeout=IDLE_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True)

    def read(self) -> bytes:
        return self._line.read(self._line.in_waiting or 1)

    def write(self, data: bytes) -> None:
        self._line.write(data)

    def set_baud(self, baud: int) -> None:
        try:
            self._line.baudrate = baud
        except Exception as error:  # once the port is gone, termios raises an error of its own
            raise OSError(f"it does not take {baud} baud: {error}") from error

    def close(self) -> None:
        self._line.close()


class _SocketPort:
    """pyserial's own handler discards bytes that come just after connecting or just before closing."""

    def __init__(self, address: tuple[str, int]) -> None:
        self._socket = socket.create_connection(address, CONNECT_TIMEOUT_S)
        self._socket.settimeout(IDLE_S)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _KEEPALIVE.items():
            if hasattr(socket, option):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def read(self) -> bytes:
        try:
            data = self._socket.recv(65536)
        except TimeoutError as error:
            if error.errno:  # the keepalive's verdict, not our own timeout
                raise
            return b""
        if not data:
            raise ConnectionError("the other end closed the connection")
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def set_baud(self, baud: int) -> None:
        """Only the serial server's own settings can."""

    def close(self) -> None:
        self._socket.close()
