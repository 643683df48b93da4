"""What a coordinator's settings should be, and what is wrong with those of a module.

Their meanings are those of Digi's XBee 3 Zigbee user guide.
"""

from contextlib import suppress
from dataclasses import dataclass, field

from gateway.coordinator import xbee
from gateway.coordinator.at_commands import RATES, ModuleError, XBeeModule

BAUD = 115200
SLOWEST_BAUD = 57600  # that carries all that the air can
BITS_A_PACKET = 640  # a relayed summary in its frame, with start and stop bits
FORMING_S = 15  # for a coordinator to scan the channels and start its network
ONE_WAY = (
    "the coordinator delivers packets but answers no command, so it may not be acknowledging alarms: "
    "check the wire to its DIN pin"
)

_READ = ("AP", "BD", "CE", "EE", "EO", "NJ", "AI", "HV", "VR")
_XBEE_3 = (0x41, 0x42, 0x43, 0x52, 0x57)  # the high byte of HV
_OTHER_PROTOCOLS = {2: "802.15.4", 3: "DigiMesh"}  # by the first digit of VR
_MODES = {0: "transparent mode", 4: "MicroPython mode"}
_TRUST_CENTRE = 0x02
_WEAK_KEYS = 0x11  # of EO: the network key goes in the clear, or under ZigBee's well-known link key

Values = dict[str, int | None]


@dataclass(frozen=True)
class Findings:
    """The result of checking a module."""

    problems: list[str] = field(default_factory=list)  # no packet can arrive
    warnings: list[str] = field(default_factory=list)  # it works, but should not stay so
    values: Values = field(default_factory=dict)  # empty if it did not answer


def examine(module: XBeeModule, name: str, *, joining: bool = False) -> Findings:
    """Find the module's baud rate and mode, and judge its settings. `joining` is whether we opened it."""
    try:
        if module.answers_in_frames() or (not module.delivers_packets and module.search()):
            values = read(module)
            if module.in_command_mode:
                module.apply()
            if values["AP"] is not None:
                return check_settings(values | {"NJ": 0} if joining else values)
            return Findings([f"what answers on {name} is not an XBee with API mode"])
    except ModuleError as error:
        module.in_command_mode = False  # it leaves by itself after 10 s
        return Findings(warnings=[f"{error}, so its settings are unchecked"])
    if module.delivers_packets:
        return Findings(warnings=[ONE_WAY])
    if module.baud:
        return Findings([f"no XBee answers on {name} at any baud rate: is the module seated and powered?"])
    return Findings([f"no XBee answers on {name}: is it powered, and at the serial server's baud rate?"])


def read(module: XBeeModule) -> Values:
    """The module's settings that are checked."""
    return {command: module.read(command) for command in _READ}


def baud_of(values: Values) -> int | None:
    """The baud rate that BD stands for."""
    code = values["BD"]
    return RATES[code] if code is not None and code < len(RATES) else code


def other_protocol(values: Values) -> str | None:
    """The problem, if the module's firmware is not ZigBee."""
    protocol = _OTHER_PROTOCOLS.get((values["VR"] or 0) >> 12)
    if protocol and (values["HV"] or 0) >> 8 in _XBEE_3:
        return f"the module has {protocol} firmware: load the Zigbee firmware with Digi's XCTU"
    return None


def check_settings(values: Values) -> Findings:
    """The problems and warnings that these settings give."""
    if wrong := other_protocol(values):
        return Findings([wrong], [], values)
    problems, warnings = [], []
    mode, baud, joining_s = values["AP"], baud_of(values), values["NJ"]
    if mode not in (1, 2):
        problems.append(f"the module is in {_MODES.get(mode or 0, 'no API mode')} (AP={mode})")
    if values["CE"] == 0:
        problems.append("the module is not a coordinator (CE=0)")
    elif values["AI"]:
        problems.append(f"the coordinator has not formed its network (AI=0x{values['AI']:02X})")
    if baud and baud < SLOWEST_BAUD:
        warnings.append(
            f"at {baud} baud the line carries only about {baud // BITS_A_PACKET} packets a second"
        )
    if values["EE"] == 0:
        warnings.append("encryption is off (EE=0): anyone nearby can read or forge packets")
    elif (values["EO"] or 0) & _WEAK_KEYS:
        warnings.append(f"the network's key can be overheard when a device joins (EO=0x{values['EO']:02X})")
    if joining_s == 0xFF:
        warnings.append("joining is left open for ever (NJ=0xFF)")
    elif joining_s:
        warnings.append(f"joining opens for {joining_s} s whenever the module starts (NJ=0x{joining_s:02X})")
    return Findings(problems, warnings, values)


def changes(values: Values, api_mode: int, *, may_change_baud: bool) -> dict[str, int]:
    """The settings that would leave nothing to find, but for the link key."""
    wanted = {"CE": 1, "EE": 1, "NJ": 0}
    if values["EE"] == 0 or (values["EO"] or 0) & _WEAK_KEYS:
        wanted["EO"] = _TRUST_CENTRE
    if values["AP"] not in (1, 2):
        wanted["AP"] = api_mode
    if may_change_baud and (baud_of(values) or BAUD) < SLOWEST_BAUD:
        wanted["BD"] = RATES.index(BAUD)
    return {command: value for command, value in wanted.items() if values[command] not in (value, None)}


def store(module: XBeeModule, wanted: dict[str, int], link_key: bytes | None) -> None:
    """Change the settings together, and for good. Raises ModuleError."""
    if not (module.answers_in_frames() or module.search()):
        raise ModuleError("the module no longer answers")
    if link_key:
        module.do("KY", link_key)
    for command, value in wanted.items():
        module.do(command, xbee.as_bytes(value))
    module.do("WR")
    with suppress(ModuleError):  # it may answer at its new rate already
        module.apply()
    if "BD" in wanted:
        module.switch_baud(BAUD)
    with suppress(ModuleError):
        for _ in range(FORMING_S):
            if module.answers_in_frames() and not module.read("AI"):
                break
            module.wait(1.0)
