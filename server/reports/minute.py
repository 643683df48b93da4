"""A minute as clients are sent it."""

from pydantic import Field

from estimators.activity import Intensity, Posture
from server.live.views import Time, View
from server.store import minutes


class Minute(View):
    start: Time
    state: minutes.State
    counts: int | None
    steps: int | None
    distance_m: float | None
    intensity: Intensity | None
    mets: float | None
    actigraph_counts: int | None = Field(description="Vector magnitude. This and the rest need raw samples.")
    posture: Posture | None
    cadence_spm: float | None = Field(description="Steps a minute, while walking.")
    speed_ms: float | None = Field(description="Metres a second, while walking.")
