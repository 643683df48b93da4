import json
import re
from urllib.parse import parse_qs

from apprise.plugins import N_MGR
from apprise.plugins.pushover import NotifyPushover

from server.notices import delivery
from server.notices.priorities import HIGHEST
from server.notices.wording import Message

LINK = "http://ward.example/go/abc"


def sent(service, url, priority):
    """The headers and the body that a stand-in for the service gets."""
    service.status = 200
    message = Message("Fall: Ada", f"Lounge\nI'm going: {LINK}", priority, LINK)
    assert delivery._send(url, message) is None
    return service.got[-1][1:]


def test_ntfy_and_gotify_get_their_highest_unless_the_url_has_its_own(phone):
    here = f"127.0.0.1:{phone.server_port}"
    ntfy, gotify = f"ntfy://{here}/ward?mode=private", f"gotify://{here}/token"
    headers, _ = sent(phone, ntfy, "emergency")
    assert (headers["X-Priority"], headers["X-Click"], LINK in headers["X-Actions"]) == ("max", LINK, True)
    assert [sent(phone, ntfy, priority)[0]["X-Priority"] for priority in ("urgent", "routine")] == [
        "high",
        None,
    ]
    assert sent(phone, f"{ntfy}&Priority=low", "emergency")[0]["X-Priority"] == "low"
    cases = ((gotify, "emergency"), (gotify, "routine"), (f"{gotify}?priority=moderate", "emergency"))
    assert [json.loads(sent(phone, *case)[1])["priority"] for case in cases] == [10, 5, 3]


def test_pushover_gets_an_emergency_that_stops_by_itself(phone, monkeypatch):
    monkeypatch.setattr(NotifyPushover, "notify_url", f"{phone.origin}/messages")
    form = parse_qs(sent(phone, f"pover://{'u' * 30}@{'t' * 30}", "emergency")[1].decode())
    assert [form[name] for name in ("priority", "retry", "expire", "url")] == [["2"], ["30"], ["120"], [LINK]]


def test_every_service_with_a_priority_has_its_highest_listed():
    on_the_server = {"DBus", "GLib", "Gnome"}
    services = {plugin.__name__.removeprefix("Notify"): plugin.template_args for plugin in N_MGR.plugins()}
    graded = {
        name
        for name, arguments in services.items()
        if any(re.fullmatch("priority|urgency|urgent|level|severity|critical", key) for key in arguments)
    }
    assert graded - on_the_server <= HIGHEST.keys() <= services.keys()
    for name in graded - on_the_server:
        for key, value in HIGHEST[name].items():
            choices = services[name][key].get("values")
            if services[name][key]["type"] == "choice:string":
                assert value in choices, name
            elif isinstance(choices, dict):
                assert value == choices[max(choices)], name


def test_a_text_that_may_be_cut_short_begins_with_its_link():
    """Nothing is sent here."""
    message = Message("Fall: Ada", f"{'Long. ' * 40}\nI'm going: {LINK}", "emergency", LINK)
    sms = delivery.service_for(f"twilio://AC{'a' * 32}:{'b' * 32}@15550100000/15550100001", message)
    assert delivery._body(message, sms).startswith(f"I'm going: {LINK}\n")
