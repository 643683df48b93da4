"""A minute as an import or an analysis has it, from samples or from an ActiGraph count file."""

from estimators.activity import Effort, Minute, Posture, effort
from estimators.activity.choi import not_worn
from estimators.activity.intensity import VERTICAL_AXIS
from estimators.activity.minute import LIMBS
from estimators.method import Method
from gateway.files.actigraph import CountedMinute, CountFile
from gateway.files.description import Worn
from server.store.minute_row import MeasuredMinute


def estimated_row(minute: Minute, method: Method, worn: Worn | None) -> MeasuredMinute:
    """Convert the estimators' minute, and add its scale and its effort."""
    measured = MeasuredMinute.estimated(minute)
    if not measured.worn:
        return measured
    return measured._replace(
        scale="published" if method == "published" else "stepward",
        effort=effort(None, minute.actigraph_counts, minute.covered_s, worn),
    )


def counted_rows(file: CountFile, worn: Worn | None) -> list[MeasuredMinute]:
    """Convert a count file. Unworn minutes keep the file's counts and steps, since the rule is a guess."""
    off = not_worn({minute.index: minute.vector_magnitude or minute.axis1 for minute in file.minutes})
    rows = []
    for minute in file.minutes:
        on_trunk = minute.index not in off and worn not in LIMBS
        rows.append(
            MeasuredMinute(
                minute.index,
                minute.covered_s,
                minute.index not in off,
                scale="actigraph_axis1",
                counts=minute.axis1,
                steps=minute.steps,
                actigraph_counts=minute.vector_magnitude,
                actigraph_vertical=minute.axis1,
                effort=_effort(minute) if on_trunk else None,
                posture=_posture(minute) if on_trunk else None,
            )
        )
    return rows


def _effort(minute: CountedMinute) -> Effort | None:
    if minute.vector_magnitude is None:
        return VERTICAL_AXIS.effort(minute.axis1, minute.covered_s)
    return effort(None, minute.vector_magnitude, minute.covered_s)


def _posture(minute: CountedMinute) -> Posture | None:
    upright_s, lying_s = minute.upright_s or 0, minute.lying_s or 0
    if upright_s + lying_s < minute.covered_s / 2:  # the inclinometer says "off", or there is none
        return None
    return "lying" if lying_s > upright_s else "upright"
