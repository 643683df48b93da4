"""The messages of /api/v1/live."""

from typing import Literal

from pydantic import Field

from server.live.alert import Alert
from server.live.resident import LiveResident
from server.live.thresholds import Thresholds
from server.live.views import Time, View


class Condition(View):
    """Whether what is shown can be believed."""

    storage_ok: bool = Field(description="Whether the database can be read and written.")
    alerts_ok: bool = Field(description="Whether the alert rules are running.")
    behind_s: float = Field(description="How long the oldest unprocessed packet has waited.")
    gateways: int
    gateways_down: list[str] = Field(description="The names of those that are silent or have no radio.")
    gateways_behind: list[str] = Field(
        default=[], description="The names of those that are sending a backlog."
    )
    problems: list[str] = Field(
        default=[], description="Each reason why an alert could be missed now. Empty while /healthz is ok."
    )
    warnings: list[str] = Field(default=[], description="What staff should know, though alerts work.")
    unsaved_alarms: list[str] = Field(
        default=[], description="Falls and calls that the database has not taken yet, each in words."
    )
    warming_up: list[str] = Field(
        default=[], description="What the server is still preparing after its start."
    )


class _Message(View):
    seq: int = Field(description="Counts this connection's messages, from 1.")
    now: Time = Field(description="The server's clock, against which ages are to be judged.")


class Snapshot(_Message):
    """Replaces all that the client knows. Comes first, and again after any change of set-up."""

    type: Literal["snapshot"] = "snapshot"
    residents: list[LiveResident]
    alerts: list[Alert]
    layout_version: int = Field(description="Changes when a floor or a beacon does.")
    thresholds: Thresholds
    condition: Condition


class Update(_Message):
    type: Literal["update"] = "update"
    residents: list[LiveResident] = Field(description="Each replaces the resident with its id.")


class Alerts(_Message):
    """Replaces the client's alerts, whenever any changes."""

    type: Literal["alerts"] = "alerts"
    alerts: list[Alert] = Field(description="All that are not resolved, the most pressing first.")


class Heartbeat(_Message):
    """Comes every second."""

    type: Literal["heartbeat"] = "heartbeat"
    condition: Condition


LiveMessage = Snapshot | Update | Alerts | Heartbeat
