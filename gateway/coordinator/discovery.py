"""Which of the machine's ports has the coordinator."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager

from gateway.coordinator import settings
from gateway.coordinator.at_commands import XBeeModule
from gateway.coordinator.port import explain, open_port, socket_address
from gateway.coordinator.settings import Findings

NO_PORT = "there is no USB serial port: plug in the coordinator, or name its port with --serial"


@contextmanager
def opened(
    name: str, baud: int, api_mode: int, heard: Callable[[bytes], None] = lambda _: None
) -> Iterator[XBeeModule]:
    """Open a port, and yield the module on it."""
    with closing(open_port(name, baud)) as port:
        yield XBeeModule(port, None if socket_address(name) else baud, api_mode, heard)


def examine(
    names: Iterable[str], baud: int, api_mode: int, heard: Callable[[bytes], None] = lambda _: None
) -> dict[str, Findings]:
    """Check the module on each of these ports."""
    found = {}
    for name in names:
        try:
            with opened(name, baud, api_mode, heard) as module:
                found[name] = settings.examine(module, name)
        except (OSError, ValueError) as error:
            found[name] = Findings([explain(name, error)])
    return found


def choose(names: list[str], baud: int, api_mode: int, heard: Callable[[bytes], None]) -> str:
    """A working coordinator if there is one, or else the port that comes nearest."""
    if len(names) == 1:
        return names[0]
    # One that works answers at once, whereas ruling a port out takes half a minute.
    for name in names:
        try:
            with opened(name, baud, api_mode, heard) as module:
                for rate in dict.fromkeys((baud, settings.BAUD)):
                    module.switch_baud(rate)
                    if module.probe() and not settings.examine(module, name).problems:
                        return name
        except (OSError, ValueError):
            continue
    found = examine(names, baud, api_mode, heard)
    return min(names, key=lambda name: (bool(found[name].problems), not found[name].values))
