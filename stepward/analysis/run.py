"""One recording through the estimators and into a folder of results."""

import os
import tempfile
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

from estimators.activity import Minute
from estimators.activity.minute import LIMBS
from estimators.attitude import attitude_filter
from estimators.falls import Fall
from estimators.method import Method
from estimators.position import Sighting, Site
from estimators.samples import Samples
from estimators.tracker import Events
from gateway.files.actigraph import is_count_file, read_count_file
from gateway.files.description import Worn
from gateway.files.recording import Part, Recording, description_of, name_of, open_recording
from gateway.files.text import RecordingError
from server.imports.minutes import counted_rows, estimated_row
from stepward.analysis.number_parser import parse_numbers
from stepward.analysis.picture import draw
from stepward.analysis.summary import Analysis, summarise
from stepward.analysis.tables import HEADERS, Tables
from stepward.analysis.timeline import Timeline
from stepward.analysis.tracker_setup import FLOOR, site_of, tracker_for

__all__ = ["SOURCES", "Analysis", "analyse"]

SOURCES = ("motion", "walls", "rssi")
PICTURE = "picture.png"


def analyse(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    worn: Worn | None = None,
    use: Collection[str] = SOURCES,
    method: Method = "default",
    picture: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Run the estimators on the recording in `file`, and write the results into `out`/NAME.

    An ActiGraph count file gives its minutes. `use` names what the position may draw on.
    `progress` is called with the fraction done.
    Raises RecordingError for a file that cannot be used; earlier results are then left as they were.
    """
    if not use or not set(use) <= set(SOURCES):
        raise ValueError(f"use takes one or more of {', '.join(SOURCES)}")
    if worn not in (None, *get_args(Worn)):
        raise ValueError(f"worn takes one of {', '.join(get_args(Worn))}")
    if method not in get_args(Method):
        raise ValueError(f"method takes one of {', '.join(get_args(Method))}")
    folder = Path(out) / name_of(Path(file))
    if is_count_file(Path(file)):
        return _analyse_counts(Path(file), folder, worn, picture)
    with open_recording(Path(file), parse_numbers) as recording:
        recording.description = replace(recording.description, worn=worn or recording.description.worn)
        site = site_of(recording, use)
        if "rssi" not in use:
            recording.signals = []
        _check_signals(Path(file), recording, site)
        with _staging_folder(folder) as draft, ExitStack() as files:
            run = _Analyser(recording, site, Tables(draft, files, recording.origin), use, method)
            parts = files.enter_context(closing(_read_ahead(recording.parts())))
            run.run(parts, progress or (lambda _: None))
            if picture:
                draw(draft / PICTURE, recording.name, run.timeline, site.floors.get(FLOOR))
    found = run.timeline
    return summarise(folder, found.end_t - found.start_t, found.rows, len(found.falls), recording.notes)


def _analyse_counts(path: Path, folder: Path, worn: Worn | None, picture: bool) -> Analysis:
    notes: list[str] = []
    file = read_count_file(path, notes)
    notes.insert(0, f"counts are ActiGraph's axis 1, in epochs of {file.epoch_s} s from {file.start}")
    rows = counted_rows(file, worn or description_of(path, notes).worn or file.worn)
    start_t, end_t = 60 * rows[0].number, 60 * rows[-1].number + rows[-1].covered_s
    with _staging_folder(folder) as draft, ExitStack() as files:
        Tables(draft, files, file.start).write_minutes(rows)
        if picture:
            draw(draft / PICTURE, folder.name, Timeline(file.start, start_t, end_t, rows), None)
    return summarise(folder, end_t - start_t, rows, None, notes)


def _check_signals(path: Path, recording: Recording, site: Site) -> None:
    if any(signal.beacon in site.beacons for signal in recording.signals):
        return
    cause = f"none of the beacons heard is on a floor named in {recording.name}.json"
    if not recording.has_motion:
        raise RecordingError(
            path, cause if recording.signals else "it holds only signals, and rssi is not in use"
        )
    if recording.signals:
        recording.notes.append(cause)


@contextmanager
def _staging_folder(folder: Path) -> Iterator[Path]:
    """Somewhere to write results, which replace those in `folder` only if all goes well."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as temporary:
        draft = Path(temporary)
        yield draft
        folder.mkdir(exist_ok=True)
        for name in (*HEADERS, PICTURE):
            if (draft / name).exists():
                (draft / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)  # from an earlier run, and no longer true


def _read_ahead(parts: Iterator[Part]) -> Generator[Part, None, None]:
    """The next part is parsed on another core, while this one is estimated."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(lambda: next(parts, None))
        while part := coming.result():
            coming = reader.submit(lambda: next(parts, None))
            yield part


def _without_place(falls: list[Fall]) -> list[Fall]:
    """Those that motion alone shows. The others would be raised by going to bed during a gap."""
    return [fall for fall in falls if not fall.needs_place]


class _Analyser:
    def __init__(
        self, recording: Recording, site: Site, tables: Tables, use: Collection[str], method: Method
    ) -> None:
        self.timeline = Timeline(recording.origin)
        self._method = method
        self._recording = recording
        self._site = site
        self._tables = tables
        self._tracker = tracker_for(recording, site, method, use)
        self._attitude = attitude_filter(method)

    def run(self, parts: Iterator[Part], progress: Callable[[float], None]) -> None:
        for block, signals in parts:
            sightings = [Sighting(signal.t, signal.beacon, signal.rssi_dbm) for signal in signals]
            if block is None:
                self.timeline.cover(signals[0].t, signals[-1].t)
                events = self._tracker.sightings(sightings, self._site)
            else:
                events = self._motion(
                    Samples(block.t, block.acceleration, block.rotation, block.magnetic), sightings
                )
            self._tables.write_track(events)
            self.timeline.add_fixes(events.fixes)
            self._keep(events.minutes)
            progress(self._recording.fraction_read)
        # A recording that ends is a wearable gone silent. On a limb, too many movements would then pass.
        if self._recording.has_motion and self._tracker.profile.gait.worn not in LIMBS:
            falls = _without_place(self._tracker.falls.finish(self._tracker.profile.gait))
            self._tables.write_motion(Events(falls=falls))
            self.timeline.falls += [fall.t for fall in falls]
        if last := self._tracker.activity.running():
            self._keep([last])
        self._tables.write_minutes(self.timeline.rows)

    def _keep(self, minutes: list[Minute]) -> None:
        worn = self._recording.description.worn
        self.timeline.rows += [estimated_row(minute, self._method, worn) for minute in minutes]

    def _motion(self, samples: Samples, sightings: list[Sighting]) -> Events:
        if samples.rotation is not None:
            corrected = self._tracker.profile.calibration.apply(samples)
            self._tables.write_attitude(samples.t, self._attitude.feed(corrected))
        events = self._tracker.samples(samples, sightings, self._site)
        events.falls = _without_place(events.falls)
        self._tables.write_motion(events)
        self.timeline.add(samples, events)
        return events
