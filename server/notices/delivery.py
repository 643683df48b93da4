"""Hands a message to Apprise or a push service. A URL holds secrets, so nothing here repeats any of it."""

import asyncio
import contextlib
import logging
import re
import threading
from concurrent.futures import Future
from http import HTTPStatus
from urllib.parse import parse_qsl, quote

from apprise import Apprise, AppriseAsset, AppriseAttachment, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins import url_to_dict

from server.notices import priorities, push
from server.notices.keys import Keys
from server.notices.wording import Message
from server.store.rows import Record

GIVE_UP_S = 30.0  # on one attempt
MAX_SOCKET_WAIT_S = 20.0

# These show, print or log on the machine that runs the server.
_ON_THE_SERVER = {
    *("blink1", "cups", "cupss", "dbus", "gio", "glib", "gnome"),
    *("kde", "macosx", "qt", "syslog", "windows"),
}
_FILE_OPTIONS = {"keyfile", "subfile", "pgpkey", "pgppub", "pgpprv"}
_EXAMPLES = "mailtos://USER:PASSWORD@HOST?to=ADDRESS, ntfys://HOST/TOPIC or jsons://HOST/PATH"
_READS_A_FILE = "a contact's URL may not name a key file or a template file"

# Apprise's own log quotes parts of URLs.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())

# With a timeout or in async mode Apprise would use its shared pool, which hanging contacts could fill.
_ASSET = AppriseAsset(
    app_id="Stepward",
    app_desc="Stepward",
    app_url="",
    image_url_mask="",
    image_url_logo="",
    async_mode=False,
    service_timeout=0,
    pgp_autogen=False,
    pem_autogen=False,
)


def _service(url: str) -> NotifyBase:
    if (scheme := url.partition("://")[0].lower()) in _ON_THE_SERVER:
        raise ValueError(f"{scheme}:// acts on the server itself, and reaches nobody")
    try:
        parts = url_to_dict(url)  # type: ignore[no-untyped-call]
    except Exception:  # each service has a parser of its own, and its errors may quote the URL
        parts = None
    if parts and _FILE_OPTIONS & set(parts.get("qsd") or ()):
        raise ValueError(_READS_A_FILE)
    if (service := Apprise.instantiate(parts, _ASSET) if parts else None) is None:
        raise ValueError(f"Apprise does not know that service, or misses a part; compare {_EXAMPLES}")
    if any(isinstance(value, AppriseAttachment) and len(value) for value in vars(service).values()):
        raise ValueError(_READS_A_FILE)
    # `optional` would report a failure as a success, and retries are the outbox's.
    service.optional, service.retry = False, 0
    service.socket_connect_timeout = min(service.socket_connect_timeout, MAX_SOCKET_WAIT_S)
    service.socket_read_timeout = min(service.socket_read_timeout, MAX_SOCKET_WAIT_S)
    return service


def check_url(url: str) -> None:
    """Raise ValueError, with the cause, unless Apprise can use the URL. Sends nothing."""
    if not re.match("[A-Za-z0-9]{1,32}://", url):
        raise ValueError(f"it must begin with the name of a service, as in {_EXAMPLES}")
    if re.search(r"[\s\x00-\x1f\x7f]", url):
        raise ValueError("a contact has one URL, without spaces; write a space as %20")
    _service(url)


def masked(url: str) -> str:
    """Hide all of a URL but its scheme: many services have their secret where the host would be."""
    return f"{url.partition('://')[0].lower()}://…"


def _cause(logged: str) -> str:
    """In our own words, since Apprise's may hold a token."""
    if (status := re.search(r"error=(\d{3})\b", logged)) and int(status[1]) in list(HTTPStatus):
        return f"the service answered {status[1]} {HTTPStatus(int(status[1])).phrase}"
    if "submitting email" in logged:
        return "the mail server could not be reached, or refused the sign-in"
    if re.search("connection error|timed out|timeout", logged, re.IGNORECASE):
        return "the service could not be reached, or did not answer in time"
    return "the service did not accept the message; check the URL and its recipients"


def service_for(url: str, message: Message) -> NotifyBase:
    """The contact's service, set to the message's priority."""
    service = _service(url)
    query = url.partition("?")[2].replace("+", "%2B").replace(";", "&")
    own = {name.lower() for name, _ in parse_qsl(query)}
    if added := priorities.options(type(service).__name__.removeprefix("Notify"), message, own):
        more = "&".join(f"{name}={quote(value, safe='')}" for name, value in added.items())
        with contextlib.suppress(ValueError):  # better at its usual priority than not at all
            return _service(f"{url}{'&' if '?' in url else '?'}{more}")
    return service


def _body(message: Message, service: NotifyBase) -> str:
    """Where the text may be cut short, as in an SMS, the link comes first."""
    if not message.link or len(message.title) + len(message.body) + 2 <= service.body_maxlen:
        return message.body
    *lines, link = message.body.split("\n")
    return "\n".join((link, *lines))


def _send(url: str, message: Message) -> str | None:
    try:
        service = service_for(url, message)
    except ValueError as error:
        return str(error)
    kinds = {"emergency": NotifyType.FAILURE, "urgent": NotifyType.WARNING}
    kind = kinds.get(message.priority, NotifyType.INFO)
    # Declared as text, so that Apprise escapes it for services that take HTML or Markdown.
    body = _body(message, service)
    with Apprise(service, _ASSET).notify(body, message.title, kind, NotifyFormat.TEXT) as result:
        return None if result else _cause(" ".join(entry.message for entry in result.logs()))


async def deliver(contact: Record, message: Message, keys: Keys, address: str | None) -> str | None:
    """Send a message. Returns None once it is accepted, or else why not. `address` is the server's own."""
    outcome: Future[str | None] = Future()
    outcome.set_running_or_notify_cancel()

    def send() -> None:
        try:
            if contact.push_keys:
                outcome.set_result(push.send(contact.url, contact.push_keys, message, keys, address))
            else:
                outcome.set_result(_send(contact.url, message))
        except Exception as error:
            outcome.set_result(f"sending failed with {type(error).__name__}")

    # A thread of its own, so that one that hangs holds up neither another contact nor the server's exit.
    threading.Thread(target=send, name="notice", daemon=True).start()
    try:
        return await asyncio.wait_for(asyncio.wrap_future(outcome), GIVE_UP_S)
    except TimeoutError:
        return f"the service did not answer within {GIVE_UP_S:.0f} s"
