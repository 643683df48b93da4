"""`stepward gateway --check` and `--configure`"""

import secrets

import typer

from gateway.coordinator import discovery, port, settings
from gateway.coordinator.at_commands import ModuleError
from gateway.coordinator.settings import Findings

_NEW_NETWORK = {"CE", "EE", "EO"}


def _examine(serial: str, baud: int, api_mode: int) -> dict[str, Findings]:
    port.socket_address(serial)
    names = port.usb_ports() if serial == port.AUTO else [serial]
    if not names:
        raise ValueError(discovery.NO_PORT)
    print(f"Asking {', '.join(names)}; a silent port takes half a minute.", flush=True)
    found = discovery.examine(names, baud, api_mode)
    for name, findings in found.items():
        _show(name, findings)
    return found


def _show(name: str, findings: Findings) -> None:
    values = findings.values
    about = f" an XBee at {settings.baud_of(values)} baud, firmware {values['VR'] or 0:X}" if values else ""
    lines = [f"problem: {text}" for text in findings.problems]
    lines += [f"warning: {text}" for text in findings.warnings]
    print(f"{name}:{about}", *(lines or ["all is well"]), sep="\n  ", flush=True)


def check(serial: str, baud: int, api_mode: int) -> bool:
    """Whether there is a coordinator with nothing to mend."""
    found = _examine(serial, baud, api_mode).values()
    if any(not findings.problems and not findings.warnings for findings in found):
        return True
    if any(f.values and settings.changes(f.values, api_mode, may_change_baud=True) for f in found):
        print("`stepward gateway --configure` sets what a coordinator needs.")
    return False


def _key(text: str) -> bytes:
    try:
        key = bytes.fromhex(text)
    except ValueError:
        key = b""
    if len(key) != 16 or not any(key):
        raise ValueError("a link key is 32 hex digits, not all of them 0")
    return key


def configure(serial: str, baud: int, api_mode: int, link_key: str | None, *, sure: bool) -> bool:
    """Whether nothing is left to mend. Raises ValueError."""
    key = None if link_key is None else _key(link_key)
    modules = {name: found.values for name, found in _examine(serial, baud, api_mode).items() if found.values}
    if len(modules) != 1:
        raise ValueError(
            "there are several modules: name one with --serial" if modules else "no module answers"
        )
    ((name, values),) = modules.items()
    if wrong := settings.other_protocol(values):
        raise ValueError(wrong)
    wanted = settings.changes(values, api_mode, may_change_baud=not port.socket_address(name))
    made_up = key is None and bool({"EE", "EO"} & wanted.keys())
    key = secrets.token_bytes(16) if made_up else key
    if wanted or key:
        print(
            "To be set:", ", ".join([*(f"{c}={value:X}" for c, value in wanted.items()), *["KY"] * bool(key)])
        )
    else:
        print("There is nothing to set.")
        found = settings.check_settings(values)
        return not (found.problems or found.warnings)
    if key or _NEW_NETWORK & wanted.keys():
        print("This starts a new network. Devices on the old one are cut off until they have joined again.")
    if not sure:
        typer.confirm("Go ahead?", abort=True)
    if key and made_up:  # before it is set, since it can never be read back
        print(f"Link key: {key.hex().upper()}\nKeep it safe: every beacon and wearable needs it as KY.")
    with discovery.opened(name, settings.baud_of(values) or baud, api_mode) as module:
        try:
            settings.store(module, wanted, key)
        except ModuleError as error:
            raise ValueError(f"{error}; unplug it and plug it in again to undo what was begun") from error
        found = settings.examine(module, name)
    _show(name, found)
    return not (found.problems or found.warnings)
