"""The options that make each of Apprise's services as loud as it can be, and give it the link as a button."""

from server.notices.wording import LINK_LABEL, Message

_MAIL = {"+X-Priority": "1", "+Importance": "high", "+Priority": "urgent"}  # RFC 2156, and the usual X-

# By the name of Apprise's class, less "Notify". A test checks that no service with a priority is missing.
HIGHEST: dict[str, dict[str, str]] = {
    "AMQP": {"priority": "255"},
    "Anypush": {"priority": "high"},
    "Bark": {"level": "critical"},
    "Dapnet": {"priority": "emergency"},
    "Email": _MAIL,
    "Exotel": {"priority": "high"},
    "FCM": {"priority": "max"},
    "FireHydrant": {"priority": "high", "level": "fatal"},
    "Gorush": {"priority": "high"},
    "Gotify": {"priority": "emergency"},
    "Growl": {"priority": "emergency"},
    "ILert": {"priority": "high"},
    "Jira": {"priority": "emergency"},
    "Join": {"priority": "emergency"},
    "Lametric": {"priority": "critical"},
    "Lauther": {"priority": "emergency"},
    "Mailgun": _MAIL,
    "NotifyApp": {"urgent": "yes"},
    "Ntfy": {"priority": "max"},
    "Opsgenie": {"priority": "emergency"},
    "OpsiMate": {"severity": "critical"},
    "Opush": {"level": "critical"},
    "PagerDuty": {"severity": "critical"},
    "PagerTree": {"urgency": "critical"},
    "Pinglet": {"priority": "urgent"},
    "Prowl": {"priority": "emergency"},
    "Pushover": {"priority": "emergency"},
    "PushSafer": {"priority": "emergency"},
    "PushWard": {"level": "critical"},
    "Signalgrid": {"critical": "yes"},
    "SimplePush": {"priority": "5"},
    "SMSEagle": {"priority": "high"},
    "SMTP2Go": _MAIL,
    "SparkPost": _MAIL,
    "Squadcast": {"priority": "P1"},
    "Trigv": {"urgency": "time_sensitive"},
    "Vikunja": {"priority": "now"},
    "WirePusher": {"priority": "emergency"},
    "YouLMK": {"priority": "critical"},
}
# For an urgent alert, such as a call. At their usual priority these may not even light the screen.
HIGH = {name: {"priority": "high"} for name in ("Gotify", "Ntfy", "Pushover")}

# Pushover sounds an emergency until it is confirmed there, which an answer in Stepward does not do.
_PUSHOVER_REPEATS = {"interval": "30", "expire": "120"}
_SYNONYMS = {"priority", "urgency", "+x-priority", "+importance", "+priority"}


def options(service: str, message: Message, own: set[str]) -> dict[str, str]:
    """Return the options to add to a URL that has the `own` ones, in lower case. Its own priority stands."""
    added = dict({"emergency": HIGHEST, "urgent": HIGH}.get(message.priority, {}).get(service, {}))
    if own & _SYNONYMS:
        added = {}
    if service == "Pushover" and added == HIGHEST[service]:
        added |= _PUSHOVER_REPEATS
    if message.link and service == "Ntfy":
        added |= {"click": message.link, "actions": f"http, {LINK_LABEL}, {message.link}, clear=true"}
    if message.link and service == "Pushover" and "url" not in own:
        added |= {"url": message.link, "url_title": LINK_LABEL}
    return {name: value for name, value in added.items() if name.lower() not in own}
