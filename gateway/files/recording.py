"""A recording with the files beside it."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from gateway.files import motion
from gateway.files.actigraph import holds_counts
from gateway.files.actigraph_raw import open_raw
from gateway.files.actilife import read_preamble
from gateway.files.description import Description, read_description
from gateway.files.motion import Block, Motion
from gateway.files.phone_export import Export, is_export, open_export
from gateway.files.signals import Signal, read_signals
from gateway.files.table import NumberParser, Table
from gateway.files.text import RecordingError, open_text

_NAME = re.compile(r"(?P<name>.+?)(?P<rssi>\.rssi)?(\.(csv|tsv|txt|zip))?(\.gz)?", re.IGNORECASE | re.DOTALL)

Part = tuple[Block | None, list[Signal]]


def name_of(path: Path) -> str:
    """A recording's name: its file's, without the endings."""
    parts = _NAME.fullmatch(path.name)
    return parts["name"] if parts and parts["name"].strip(".") else "recording"


def is_radio_only(path: Path) -> bool:
    """Whether the file is a NAME.rssi.csv."""
    parts = _NAME.fullmatch(path.name)
    return bool(parts and parts["rssi"])


def distinct_recordings(paths: Sequence[Path]) -> list[Path]:
    """Each recording once. A wildcard also catches NAME.rssi.csv and NAME.json, parts of NAME.csv."""
    chosen: dict[str, Path] = {}
    described = {path.with_name(name_of(path) + ".json") for path in paths if path.name}
    for path in (path for path in paths if path not in described):
        other = chosen.setdefault(name_of(path), path)
        beside = other.parent.resolve() == path.parent.resolve()
        if not beside or (other.name != path.name and is_radio_only(other) == is_radio_only(path)):
            raise RecordingError(
                path, f"it has the same name as {other}; rename one, or give them separately"
            )
        if is_radio_only(other):
            chosen[name_of(path)] = path
    return list(chosen.values())


def _beside(path: Path, *endings: str) -> Path | None:
    candidates = (
        path.parent / (name_of(path) + end) for ending in endings for end in (ending, ending.upper())
    )
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def description_of(path: Path, notes: list[str]) -> Description:
    """What the NAME.json beside `path` says, if there is one."""
    found = _beside(path, ".json")
    return read_description(found, notes) if found else Description()


@dataclass
class Recording:
    """An open recording: its samples, signals and description."""

    name: str
    description: Description = field(default_factory=Description)
    origin: datetime | None = None  # of t = 0, if the file has dates
    signals: list[Signal] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed in reading it
    _motion: Motion | Export | None = None

    @property
    def has_motion(self) -> bool:
        return self._motion is not None

    @property
    def has_magnetometer(self) -> bool:
        return self._motion is not None and self._motion.has_magnetometer

    @property
    def fraction_read(self) -> float:
        return self._motion.fraction_read if self._motion else 1.0

    def parts(self) -> Iterator[Part]:
        """Once through the recording: each block with the signals up to its end, then those left."""
        taken = 0
        for block in self._motion.blocks() if self._motion else ():
            until = bisect_right(self.signals, block.t[-1], lo=taken, key=lambda signal: signal.t)
            yield block, self.signals[taken:until]
            taken = until
        if taken < len(self.signals):
            yield None, self.signals[taken:]


@contextmanager
def open_recording(path: Path, parse_numbers: NumberParser | None = None) -> Iterator[Recording]:
    """Open a recording of any format. Raises RecordingError, here or while the recording is read."""
    recording = Recording(name_of(path))

    with ExitStack() as files:
        base = preamble = None
        if is_export(path):
            export = files.enter_context(open_export(path, recording.notes))
            recording._motion, base = export, export.time_base
        elif not is_radio_only(path):
            text = files.enter_context(open_text(path))
            if holds_counts(path, text):
                cause = "this is an ActiGraph count file, which holds no samples"
                raise RecordingError(path, f"{cause}; `stepward analyse` turns it into minutes")
            if preamble := read_preamble(path, text):
                samples = open_raw(preamble, text, recording.notes, parse_numbers)
            else:
                samples = Motion(
                    Table(path, text, motion.COLUMNS, recording.notes, parse_numbers=parse_numbers)
                )
            recording._motion, base = samples, samples.time_base
        if signals_path := path if base is None else _beside(path, ".rssi.csv", ".rssi.csv.gz"):
            recording.signals, signals_base = read_signals(signals_path, base, recording.notes)
            base = base or signals_base
        if base is None or not (recording.has_motion or recording.signals):
            raise RecordingError(path, "there are no rows under the header")
        recording.origin = base.origin
        recording.description = description_of(path, recording.notes)
        if preamble and not recording.description.worn:
            recording.description = replace(recording.description, worn=preamble.worn)
        yield recording
