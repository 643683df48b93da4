"""A client of the REST API, which retries while the server restarts."""

import logging
import time
from collections.abc import Iterator
from typing import Any

import httpx

log = logging.getLogger(__name__)

FIRST_CONTACT_S = 15.0  # a mistyped address should not take long to show
RESTART_S = 300.0
_UNAVAILABLE = (502, 503, 504)


class ServerError(Exception):
    """The server refused, or cannot be reached."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Calls the REST API with a token."""

    def __init__(self, server: str, token: str) -> None:
        if not (token.isascii() and token.isprintable() and token.strip()):
            raise ServerError("that is not a token")
        self.server = server.rstrip("/")
        self.retry_for_s = FIRST_CONTACT_S
        self._http = httpx.Client(
            headers={"Authorization": f"Bearer {token.strip()}"}, timeout=30, trust_env=False
        )

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """A request whose answer was lost is sent again, so the server may see it twice."""
        response = self._send(
            method, self.server + (path if path.startswith("/api/") else f"/api/v1{path}"), body
        )
        self.retry_for_s = RESTART_S
        try:
            answer: Any = response.json() if response.content else None
            if not response.is_success:
                raise ServerError(f"the server refused: {answer['detail']}", response.status_code)
        except (ValueError, TypeError, KeyError):
            raise ServerError(f"{self.server} does not answer like a Stepward server") from None
        return answer

    def items(self, path: str | None) -> Iterator[Any]:
        while path:
            page = self.call("GET", path)
            yield from page["items"]
            path = page["next"]

    def _send(self, method: str, url: str, body: Any) -> httpx.Response:
        deadline = time.monotonic() + self.retry_for_s
        warned = False
        while True:
            try:
                response = self._http.request(method, url, json=body)
                if response.status_code not in _UNAVAILABLE:
                    return response
                cause = f"status {response.status_code}"
            except httpx.TransportError as error:
                cause = str(error) or type(error).__name__
            if time.monotonic() > deadline:
                raise ServerError(f"cannot reach {self.server}: {cause}")
            if not warned:
                log.warning("cannot reach %s (%s); trying for %.0f s", self.server, cause, self.retry_for_s)
                warned = True
            time.sleep(0.3)
