"""A measured minute, and the one place where it becomes a row of the `minutes` table.

The pipeline, imports and the simulator all store minutes through `MeasuredMinute.to_row`.
"""

from typing import Literal, NamedTuple, Self

from estimators.activity import Effort, Minute, Posture

Scale = Literal["stepward", "published", "actigraph_axis1"]


class MinuteRow(NamedTuple):
    """A row of the `minutes` table. The first three fields are its key."""

    assignment_id: int
    boot_ms: int
    minute: int
    resident_id: int
    start_ms: int
    covered_s: int
    worn: bool
    counts: int | None
    steps: int
    step_length_m: float
    step_total: int | None
    actigraph_counts: int | None
    posture: Posture | None
    cadence_spm: float | None
    speed_ms: float | None


class MeasuredMinute(NamedTuple):
    """One minute, as a wearable, the estimators or a file measured it. None is unknown."""

    number: int  # from the start of the boot or the file
    covered_s: float
    worn: bool
    counts: float | None = None
    steps: int | None = None
    step_total: int | None = None  # the wearable's own, since its boot
    distance_m: float | None = None
    actigraph_counts: float | None = None
    posture: Posture | None = None
    cadence_spm: float | None = None
    speed_ms: float | None = None
    # An analysis shows these; they are not stored.
    scale: Scale | None = None
    actigraph_vertical: float | None = None
    walking_s: float | None = None
    effort: Effort | None = None

    @classmethod
    def estimated(cls, minute: Minute, worn: bool = True) -> Self:
        """Convert the estimators' minute. With `worn` false, it was not worn whatever they say."""
        if not (worn and minute.worn):
            return cls(minute.index, minute.covered_s, False)
        return cls(
            minute.index,
            minute.covered_s,
            True,
            counts=minute.counts,
            steps=minute.steps,
            distance_m=minute.distance_m,
            actigraph_counts=minute.actigraph_counts,
            posture=minute.posture,
            cadence_spm=minute.cadence_spm,
            speed_ms=minute.speed_ms,
            actigraph_vertical=minute.actigraph_vertical,
            walking_s=minute.walking_s,
        )

    def to_row(
        self, assignment_id: int, resident_id: int, boot_ms: int, start_ms: int, step_length_m: float
    ) -> MinuteRow:
        """Build the row to store. `step_length_m` stands in where no distance was measured."""
        return MinuteRow(
            assignment_id,
            boot_ms,
            self.number,
            resident_id,
            start_ms,
            round(self.covered_s),
            self.worn,
            round(self.counts) if self.worn and self.counts is not None else None,
            self.steps or 0,
            self.distance_m / self.steps if self.steps and self.distance_m else step_length_m,
            self.step_total,
            round(self.actigraph_counts) if self.worn and self.actigraph_counts is not None else None,
            self.posture,
            self.cadence_spm,
            self.speed_ms,
        )
