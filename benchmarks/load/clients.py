"""Gateways and dashboards, light enough for one process to play them all."""

import asyncio
import time
import uuid
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from pydantic_core import from_json, to_json
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.load.wings import Heard
from gateway.run import SAVE_EVERY_S
from gateway.spool import BATCH_FRAMES


async def open_socket(url: str, path: str, token: str) -> ClientConnection:
    """One of the API's WebSockets."""
    return await connect(
        f"{url.replace('http', 'ws')}/api/v1{path}",
        additional_headers={"Authorization": f"Bearer {token}"},
        proxy=None,
        max_size=None,
        ping_interval=None,
        open_timeout=60,
    )


async def play_gateway(
    link: ClientConnection, start_s: float, frames: list[Heard], alarms: list[Heard]
) -> None:
    """As a real one does, but for its disk. Frames come on time, whether or not the server keeps up."""
    await link.recv()
    sent = alarms_sent = 0
    while sent < len(frames):
        # The radio's thread hands its frames over at this pace.
        handed_s = (elapsed_s := time.time() - start_s) - (elapsed_s - frames[0].at_s) % SAVE_EVERY_S
        due, alarms_due = (bisect_right(each, handed_s, key=lambda it: it.at_s) for each in (frames, alarms))
        if due <= sent and alarms_due <= alarms_sent:
            await asyncio.sleep(handed_s + SAVE_EVERY_S - elapsed_s + 0.001)
            continue
        batch = alarms[alarms_sent:alarms_due]
        until = min(due, sent + BATCH_FRAMES - len(batch))
        batch, sent, alarms_sent = batch + frames[sent:until], until, alarms_due
        rows = [(round((start_s + at_s) * 1000), True, source, payload) for at_s, source, payload in batch]
        await link.send(
            to_json({"id": uuid.uuid4().hex, "frames": rows, "spool_depth": due - sent}), text=True
        )
        await link.recv()


@dataclass
class Dashboard:
    """A subscriber of the live feed."""

    link: ClientConnection
    keeps: bool  # its messages, to be read when the clock has stopped
    received: list[tuple[float, bytes]] = field(default_factory=list)

    async def follow(self) -> None:
        while True:
            message = await self.link.recv(decode=False)
            if self.keeps:
                self.received.append((time.time(), message))

    def shown(self) -> tuple[dict[int, list[tuple[float, float]]], dict[int, float]]:
        """By resident: the time of each report that came, with when it came; and when a call came."""
        reports, calls = defaultdict(list), dict[int, float]()
        for at_s, text in self.received:
            message = from_json(text)
            for resident in message.get("residents", ()):
                if resident["position"]:
                    reports[resident["id"]].append(
                        (datetime.fromisoformat(resident["last_report"]).timestamp(), at_s)
                    )
            for alert in message.get("alerts", ()):
                if alert["kind"] == "button":
                    calls.setdefault(alert["resident_id"], at_s)
        return reports, calls
