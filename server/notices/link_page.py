"""The page behind a notice's "I'm going" link, which needs no sign-in and no script."""

from dataclasses import dataclass
from html import escape
from typing import Literal

from server.notices import links, wording
from server.store import notices
from server.store.database import Database, now_ms

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Stepward</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/going.css">
</head>
<body><main class="{tone}">
<h1>{title}</h1>
{content}
<a href="{dashboard}">Open Stepward</a>
</main></body>
</html>
"""
_BUTTON = '<form method="post"><button type="submit">I\'m going</button></form>'
_STILL_OPEN = "Nothing was acknowledged. Use the link in the newest message, or open Stepward."
_REFUSALS: dict[links.Refusal, tuple[int, str, str]] = {
    "unknown": (404, "This link does not work", _STILL_OPEN),
    "expired": (410, "This link has expired", _STILL_OPEN),
    "rang_again": (410, "This alert has rung again since", _STILL_OPEN),
    "closed": (410, "This alert is closed", "It has been dealt with, and needs no answer."),
}


@dataclass(frozen=True)
class LinkPage:
    """What the page says, and its HTTP status."""

    tone: Literal["asking", "yours", "taken", "refused"]
    title: str
    lines: list[str]
    alert_id: int | None = None
    status: int = 200

    def html(self) -> str:
        content = "".join(f"<p>{escape(line)}</p>" for line in self.lines) + _BUTTON * (self.tone == "asking")
        dashboard = f"/#/alerts/{self.alert_id}" if self.alert_id else "/"
        return _PAGE.format(tone=self.tone, title=escape(self.title), content=content, dashboard=dashboard)


def refusal(error: links.InvalidLinkError) -> LinkPage:
    """Say why a link cannot be used."""
    status, title, advice = _REFUSALS[error.why]
    return LinkPage("taken" if error.why == "closed" else "refused", title, [advice], status=status)


def _verified(database: Database, token: str) -> links.Link:
    """In a read, so that a link that is no good never waits for the writer."""
    with database.read() as db:
        return links.verify(db, token, now_ms())


def question(database: Database, token: str) -> LinkPage:
    """Ask whether the reader is going, and name nobody. Raises InvalidLinkError."""
    alert = _verified(database, token).alert
    if alert.kind == "drill":
        title, line = "This is a drill", "Nobody needs help. Press the button to show that it reached you."
    elif alert.acknowledged_ms is None:
        title, line = f"Alert {alert.id} needs somebody", "Press the button if you are going to see to it."
    else:
        title, line = f"Somebody has alert {alert.id}", "Press the button to see who, and to say you go too."
    return LinkPage("asking", title, [line], alert.id)


def answer(database: Database, token: str) -> tuple[links.Link, LinkPage]:
    """Acknowledge the link's alert, and say where to go. Raises InvalidLinkError."""
    _verified(database, token)
    with database.write() as db:
        link = links.verify(db, token, now_ms())
        alert = links.answer(db, link, now_ms())
    with database.read() as db:
        context, present = wording.Context.load(db, now_ms()), wording.current_position(db, alert)
    lines = [wording.heading(alert), *wording.whereabouts(alert, present, context)[1]]
    when = context.clock(alert.acknowledged_ms or context.now_ms)
    if alert.kind == "drill":
        return link, LinkPage("yours", "Thank you", [*lines, f"Noted for {link.name}."], alert.id)
    if alert.acknowledged_by != link.name:
        lines.append(f"{alert.acknowledged_by} acknowledged it at {when}. Your answer is noted too.")
        return link, LinkPage("taken", f"{alert.acknowledged_by} was quicker", lines, alert.id)
    lines.append(f"Acknowledged as {link.name} at {when}. Resolve it in Stepward, or it will ring again.")
    return link, LinkPage("yours", "You have it", lines, alert.id)


def confirm_receipt(database: Database, token: str) -> None:
    """Note that a browser shows the link's notice. Raises InvalidLinkError."""
    if (notice := _verified(database, token).notice).received_ms is None:
        with database.write() as db:
            notices.mark(db, notice.id, "received_ms", now_ms())
