"""Web Push: a message encrypted for one browser (RFC 8291), signed (RFC 8292), and sent (RFC 8030)."""

import base64
import json
from collections.abc import Mapping
from functools import cache
from http import HTTPStatus
from ssl import SSLContext
from typing import Any
from urllib.parse import urlsplit

import http_ece
import httpx
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from py_vapid import Vapid02
from sqlalchemy import Connection

from server.notices import address, links
from server.notices.keys import Keys
from server.notices.wording import Message
from server.store import subscriptions
from server.store.database import now_ms

GIVE_UP_S = 20.0
TTL_S = links.VALID_S  # how long the push service keeps it for a phone that is out of reach
SIGNATURE_LIFE_S = 12 * 3600  # services take at most 24 h, so our clock may be 12 h wrong either way
MAX_PAYLOAD_BYTES = 3993  # what fits in the 4,096 that every push service must take

# Those of Chrome and most other Android browsers, Firefox, Safari, and Edge on Windows.
PUSH_SERVICES = ("fcm.googleapis.com", "push.services.mozilla.com", "push.apple.com", "notify.windows.com")
_NOBODY = "mailto:stepward@example.org"  # Apple refuses a message that names no sender, or localhost


def _decoded(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")


def _private_key(keys: Keys) -> ec.EllipticCurvePrivateKey:
    return ec.derive_private_key(int(keys.push, 16), ec.SECP256R1())


def public_key(keys: Keys) -> str:
    """Return the public key, as a browser wants its `applicationServerKey`."""
    point = _private_key(keys).public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
    return base64.urlsafe_b64encode(point).decode().rstrip("=")


def check_keys(p256dh: str, auth: str) -> None:
    """Raise ValueError unless these are a browser's subscription keys."""
    try:
        point = _decoded(p256dh)
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
        usable = len(point) == 65 and len(_decoded(auth)) == 16
    except ValueError:
        usable = False
    if not usable:
        raise ValueError("p256dh must be an uncompressed P-256 point and auth 16 bytes, both in base64url")


def is_push_service(endpoint: str) -> bool:
    """Whether the endpoint is at a browser's maker, and so nowhere in the home's own network."""
    url = httpx.URL(endpoint)
    known = any(f".{url.host}".endswith(f".{service}") for service in PUSH_SERVICES)
    return known and url.scheme == "https" and url.port is None and not url.userinfo


def is_open_to_staff(db: Connection, endpoint: str, server_host: str | None, client_host: str | None) -> bool:
    """Whether a caregiver may subscribe at an endpoint, which the server will then call.

    Only administrators may point it into the home's network, but where the server
    is known only as localhost, somebody at that machine may use a receiver on it.
    """
    if is_push_service(endpoint):
        return True
    outside = address.OutsideAddress.load(db).address
    hosts = (urlsplit(endpoint).hostname, server_host, client_host)
    return all(address.is_loopback(host) for host in hosts) and (not outside or address.is_local(outside))


def _payload(message: Message) -> bytes:
    """What the service worker is given. It has the link as a button, and so not in its text."""
    lines = [line for line in message.body.split("\n") if not (message.link and message.link in line)]
    fields: dict[str, Any] = message._asdict() | {"body": "\n".join(lines), "sent_ms": now_ms()}
    while len(payload := json.dumps(fields, ensure_ascii=False).encode()) > MAX_PAYLOAD_BYTES:
        longest = max("body", "title", key=lambda name: len(fields[name]))
        fields[longest] = fields[longest][: len(fields[longest]) * 3 // 4]
    return payload


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()


def send(
    endpoint: str, browser_keys: Mapping[str, str], message: Message, keys: Keys, sender: str | None
) -> str | None:
    """Push a message. Returns None once it is accepted, or else why not. `sender` is the server's address."""
    url = httpx.URL(endpoint)
    public = sender and sender.startswith("https:") and "." in sender and not address.is_local(sender)
    claims = {
        "aud": f"{url.scheme}://{url.netloc.decode()}",
        "sub": sender if public else _NOBODY,
        "exp": now_ms() // 1000 + SIGNATURE_LIFE_S,
    }
    headers = Vapid02(_private_key(keys), conf={"no-strict": True}).sign(claims) | {
        "Content-Encoding": "aes128gcm",
        "Content-Type": "application/octet-stream",
        "TTL": str(TTL_S),
        "Urgency": "high",  # also for the answer, or a dozing phone would go on showing the call
    }
    if message.alert_id:  # a phone that was out of reach gets only the newest word on each alert
        headers["Topic"] = f"alert{message.alert_id:011d}"
    body = http_ece.encrypt(
        _payload(message),
        private_key=ec.generate_private_key(ec.SECP256R1()),
        dh=_decoded(browser_keys["p256dh"]),
        auth_secret=_decoded(browser_keys["auth"]),
        version="aes128gcm",
    )
    try:
        with httpx.stream(
            "POST",
            url,
            content=body,
            headers=headers,
            timeout=GIVE_UP_S,
            verify=_certificates(),
            trust_env=not address.is_loopback(url.host),
        ) as answer:
            if answer.status_code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
                return subscriptions.EXPIRED
            return None if answer.is_success else f"the push service answered {answer.status_code}"
    except httpx.HTTPError:
        return "the push service could not be reached, or did not answer in time"
