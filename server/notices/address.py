"""The address at which phones reach the server, for the links in notices."""

import ipaddress
import re
from typing import Literal
from urllib.parse import urlsplit

from server.store.database import Database
from server.store.settings import Settings
from server.store.transactions import read, write

Source = Literal["setting", "origin", "browser", "token"]

_ADDRESS = re.compile(r"https?://([a-z0-9]([a-z0-9._-]{0,252})|\[[0-9a-f:.]{2,45}\])(:(?P<port>\d{1,5}))?")


def check(address: str) -> str:
    """Validate an address, and return it in lower case without a last slash."""
    found = _ADDRESS.fullmatch(address.strip().lower().removesuffix("/"))
    if found is None or not 0 < int(found["port"] or 80) < 2**16:
        raise ValueError("it must be an address such as https://HOST or http://HOST:PORT, without a path")
    urlsplit(found[0])  # refuses brackets around what is no IPv6 address
    return found[0]


def is_loopback(host: str | None) -> bool:
    """Whether that name or IP address means the machine on which it is used."""
    try:
        ip = ipaddress.ip_address(host or "")
    except ValueError:
        return f".{host}".endswith(".localhost")
    return ip.is_loopback or ip.is_unspecified


def is_local(address: str) -> bool:
    """Whether the URL's host is localhost."""
    return is_loopback(urlsplit(address).hostname)


class OutsideAddress(Settings):
    """The server's public address, from each source that may give one."""

    STORED_AS = "outside_address"

    chosen: str | None = None  # in Settings
    origin: str | None = None  # the first `--origin`
    learnt: str | None = None  # from an administrator's request
    learnt_from: Literal["browser", "token"] = "token"

    @property
    def source(self) -> Source | None:
        if self.chosen or self.origin:
            return "setting" if self.chosen else "origin"
        return self.learnt_from if self.learnt else None

    @property
    def address(self) -> str | None:
        return self.chosen or self.origin or self.learnt


def remember_origin(database: Database, origins: list[str]) -> None:
    """Store the best of the `--origin` flags. Call it at the start."""
    usable = [origin.lower() for origin in origins if _ADDRESS.fullmatch(origin.lower())]
    origin = min(usable, key=is_local, default=None)
    if read(database, OutsideAddress.load).origin != origin:
        write(database, OutsideAddress.change, origin=origin)


def learn(database: Database, address: str, *, browser: bool, about_notices: bool) -> None:
    """Store the address that a signed-in administrator used for a change, if it is better.

    A browser knows better than a program, and anything better than localhost. An equally good address
    replaces the known one only while contacts are being set up, so a visit through a VPN changes nothing.
    """

    def quality(address: str | None, browser: bool) -> int:
        return 0 if address is None or is_local(address) else 1 + browser

    try:
        address = check(address)
    except ValueError:
        return
    known = read(database, OutsideAddress.load)
    old, new = quality(known.learnt, known.learnt_from == "browser"), quality(address, browser)
    if new > old or (new == old and address != known.learnt and (about_notices or not old)):
        write(database, OutsideAddress.change, learnt=address, learnt_from="browser" if browser else "token")
