"""Finding, checking and setting up an emulated module, and letting devices join through it."""

from contextlib import ExitStack

import pytest
from typer.testing import CliRunner

from gateway import uplink
from gateway.coordinator import at_commands, port, radio, settings
from gateway.packets import bodies, codec
from gateway.run import run_gateway
from stepward.cli import app
from tests.kit.home import WEARABLE, summary
from tests.kit.waiting import eventually
from tests.kit.xbee import FACTORY, READY, XBee


@pytest.fixture(autouse=True)
def ports(monkeypatch):
    """The machine's only USB ports. The waits are cut short too."""
    listed = []
    monkeypatch.setattr(port, "usb_ports", lambda: list(map(str, listed)))
    monkeypatch.setattr(at_commands, "SEARCHED", (9600, 115200, 19200))
    monkeypatch.setattr(at_commands, "ANSWER_S", 0.4)
    monkeypatch.setattr(uplink, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(radio, "REOPEN_S", 0.05)
    return listed


@pytest.fixture
def plug(tmp_path, ports):
    with ExitStack() as stack:

        def plug(**values):
            ports.append(tmp_path / f"tty{len(ports)}")
            return stack.enter_context(XBee(**values).plugged_in(ports[-1]))

        yield plug


def command(*words, **options):
    return CliRunner().invoke(app, ["gateway", *map(str, words)], **options)


def gateway(home):
    return home.items("/gateways")[0]


def started(home, tmp_path, **options):
    options = {"baud": 115200, "ports": port.usb_ports} | options
    return run_gateway("auto", home.url, home.gateway_token, tmp_path / "spool", **options)


def packet(number, body=None):
    return codec.encode(codec.Packet(1, number, number * 10, body or summary(number)))


@pytest.mark.parametrize(
    ("wrong", "problem", "warning"),
    [
        ({"AP": 0}, "transparent mode", None),
        ({"AP": 4}, "MicroPython mode", None),
        ({"CE": 0, "AI": 0x21}, "not a coordinator", None),
        ({"AI": 0x2A}, "not formed its network (AI=0x2A)", None),
        ({"VR": 0x2012}, "802.15.4 firmware", None),
        ({"BD": 3}, None, "9600 baud the line carries only about 15 packets"),
        ({"EE": 0}, None, "encryption is off"),
        ({"EO": 0x12}, None, "key can be overheard"),
        ({"NJ": 0xFF}, None, "left open for ever"),
        ({"NJ": 0xFE}, None, "opens for 254 s"),
        ({"HV": 0x1944, "VR": 0x21A7, "CE": None}, None, None),  # a Series 2 coordinator has no CE
    ],
)
def test_each_wrong_setting_is_named_alone(wrong, problem, warning):
    found = settings.check_settings(FACTORY | READY | {"AI": 0} | wrong)
    for expected, lines in ((problem, found.problems), (warning, found.warnings)):
        assert [expected in line for line in lines] == [True] * bool(expected)


def test_a_module_from_the_factory_is_set_up_through_command_mode(plug):
    """With the real guard times."""
    xbee = plug()
    result = command("--configure", input="y\n")
    assert result.exit_code == 0, result.output
    before, after = result.output.split("Go ahead?")
    assert all(
        said in before for said in ("9600 baud", "transparent", "not a coordinator", "encryption is off")
    )
    assert "115200 baud, firmware 1014\n  all is well" in after
    assert f"Link key: {xbee.flash['KY']:032X}" in after
    assert xbee.flash == xbee.active == FACTORY | READY | {"KY": xbee.flash["KY"]}


def test_nothing_is_set_without_consent_and_a_given_key_is_used(plug):
    xbee = plug(**READY | {"AP": 2, "BD": 4, "EE": 0})
    flash, key = dict(xbee.flash), "7E7D1113" * 4  # each of these bytes has to be escaped
    checked = command("--check")
    assert (checked.exit_code, "19200 baud" in checked.output, "--configure" in checked.output) == (
        1,
        True,
        True,
    )
    assert "new network" in command("--configure", "--baud", 19200, input="n\n").output
    assert "32 hex digits" in command("--configure", "--link-key", "12").output
    assert xbee.flash == xbee.active == flash
    result = command("--configure", "--baud", 19200, "--yes", "--link-key", key)
    assert (result.exit_code, key in result.output) == (0, False)
    assert xbee.flash == flash | {"EE": 1, "BD": 7, "KY": int(key, 16)}
    assert command("--check", "--baud", 115200).exit_code == 0
    plug(**READY)
    assert "several modules" in command("--configure", "--baud", 115200, "--yes").output


def test_a_missing_a_busy_and_a_silent_port_are_told_apart(plug, ports, tmp_path, monkeypatch):
    assert "no USB serial port" in command("--check").output
    assert "no such port" in command("--check", "--serial", tmp_path / "absent").output
    plug(GT=60_000)
    held = port.open_port(str(ports[0]), 9600)
    assert "another program" in command("--check").output
    held.close()
    for wait in ("ANSWER_S", "GUARD_S", "PROBE_S"):
        monkeypatch.setattr(at_commands, wait, 0.01)
    assert "no XBee answers" in command("--check").output
    assert "--server and --token" in command().output


def test_the_coordinator_is_found_among_others_and_again_after_replugging(home, plug, ports, tmp_path):
    resident, xbee = home.admit(), XBee(**READY | {"AP": 2, "EE": 0})
    with started(home, tmp_path, baud=9600):
        eventually(lambda: "no USB serial port" in (gateway(home)["radio_problem"] or ""))
        for number, name in enumerate(("first", "second"), 1):
            with xbee.plugged_in(tmp_path / name), XBee(**READY | {"CE": 0}).plugged_in(tmp_path / "router"):
                ports[:] = [tmp_path / "router", tmp_path / name]
                eventually(lambda: gateway(home)["radio_warnings"])
                assert gateway(home)["radio_problem"] is None  # a warning is not an outage
                assert ["encryption is off" in line for line in gateway(home)["radio_warnings"]] == [True]
                xbee.hear(WEARABLE, packet(number))
                eventually(lambda: home.recent_steps(resident) == number)  # noqa: B023
                ports.clear()
            eventually(lambda: gateway(home)["radio_problem"])


def test_transparent_mode_reaches_the_dashboard_and_joining_fails(home, plug, tmp_path, monkeypatch):
    monkeypatch.setattr(at_commands, "GUARD_S", 0.3)
    xbee = plug(**READY | {"AP": 0, "GT": 100})
    with started(home, tmp_path):
        eventually(lambda: "transparent mode (AP=0)" in (gateway(home)["radio_problem"] or ""))
        home.post("/gateways/1/joining", seconds=60)
        assert "transparent" in eventually(lambda: gateway(home)["joining_problem"])
    assert (gateway(home)["joining"], gateway(home)["joining_until"], xbee.lets_join) == (
        "failed",
        None,
        False,
    )


@pytest.mark.parametrize("api_mode", [1, 2])
def test_joining_opens_and_closes_on_the_servers_order(home, plug, tmp_path, api_mode):
    xbee = plug(**READY | {"AP": api_mode})

    def order(seconds, outcome):
        home.post("/gateways/1/joining", seconds=seconds)
        eventually(lambda: gateway(home)["joining"] == outcome)

    def told_routers():
        return [(sent.cluster_id, sent.profile_id, sent.rf_data[1]) for sent in xbee.transmitted]

    with started(home, tmp_path):
        eventually(lambda: gateway(home)["online"])
        order(0x7E, "open")
        assert (xbee.lets_join, xbee.flash["NJ"], gateway(home)["radio_warnings"]) == (True, 0, [])
        order(0, "closed")
        assert not xbee.lets_join
        eventually(lambda: told_routers() == [(0x36, 0, 0x7E), (0x36, 0, 0)])
        xbee.refuses.add("NJ")
        order(60, "failed")
        assert gateway(home)["joining_problem"] == "the module refused NJ"
        xbee.refuses.clear()
        order(200, "open")
    assert xbee.active["NJ"] == 200  # the gateway is gone, and the module's own timer runs
    with started(home, tmp_path):
        eventually(lambda: gateway(home)["joining"] == "closed")
        assert (xbee.lets_join, gateway(home)["radio_warnings"]) == (False, [])


def test_a_window_ends_without_the_server(home, plug, tmp_path):
    xbee = plug(**READY)
    with started(home, tmp_path):
        eventually(lambda: gateway(home)["online"])
        home.post("/gateways/1/joining", seconds=1)
        eventually(lambda: xbee.transmitted)
        home.stop()
        eventually(lambda: xbee.active["NJ"] == 0)
    assert not xbee.lets_join


def test_a_recording_is_listed_and_sent_only_on_purpose(home, plug, tmp_path):
    resident, xbee, file = home.admit(), plug(**READY | {"AP": 2}), tmp_path / "line.txt"
    with run_gateway(
        "auto", home.url, "unknown", tmp_path / "spool", 115200, record=file, ports=port.usb_ports
    ):
        eventually(lambda: file.read_text().count("<") > 3)
        for payload in (packet(5), packet(6)[:-3], packet(7, bodies.Alarm("button", 65))):
            xbee.hear(WEARABLE, payload)
        eventually(lambda: xbee.transmitted)
    assert ("health data" in file.read_text(), file.stat().st_mode & 0o777) == (True, 0o600)
    live = {"STEPWARD_SERVER": home.url, "STEPWARD_TOKEN": home.gateway_token}
    assert "File exists" in command("--record", file, "--spool", tmp_path / "spool", env=live).output

    listed = command("--replay", file, env=live).output
    assert "It holds: Alarm 1, Summary 1, truncated_packet 1" in listed
    assert "> AT CE" in listed
    mailed = tmp_path / "mailed.txt"
    mailed.write_text(file.read_text() + "17978", "utf-16", newline="\r\n")
    assert command("--replay", mailed).output == listed
    assert "Old alarms may ring" in command("--replay", file, "--send", env=live, input="\n").output
    assert gateway(home)["last_heard"] is None

    for _ in range(2):
        assert command("--replay", file, "--send", "--yes", env=live).exit_code == 0
    home.settle()
    assert (home.recent_steps(resident), len(home.items("/alerts", resident_id=resident))) == (5, 1)
    assert "token" in command("--replay", file, "--send", "--yes", "--token", "no", env=live).output
    mailed.write_text(file.read_text().replace(" < ", " ? ", 1))
    assert "line 4: expected a time" in command("--replay", mailed).output
    mailed.write_text("t,ax,ay,az\n")
    assert "not a recording" in command("--replay", mailed).output
