"""An alert as clients are sent it."""

from pydantic import (
    Field,
    computed_field,
)

from server.alerts.rule import Kind
from server.alerts.rules import RULES
from server.live.views import Position, Time, View
from server.store.alerts import Outcome, Priority, State


class Alert(View):
    id: int
    kind: Kind
    priority: Priority
    state: State
    subject_name: str = Field(description="Of the resident, wearable, beacon or gateway.")
    resident_id: int | None
    wearable_id: int | None = Field(description="Of a fall or a call from a wearable that nobody has.")
    beacon_id: int | None
    gateway_id: int | None
    position: Position | None = Field(description="The nearest in time that is known: see its own time.")
    reason: str
    since: Time = Field(description="When its cause began.")
    raised: Time
    ended: Time | None = Field(description="When its cause ended. Of a fall or a press, the last one.")
    late: bool = Field(description="The news took more than 30 s to reach the server.")
    occurrences: int
    acknowledged: Time | None = Field(description="Null while it rings, also when it rings again.")
    acknowledged_by: str | None
    rings: int = Field(description="1, and one more each time it was acknowledged but not resolved in time.")
    rang_again: Time | None = Field(description="When it last did so.")
    previously_acknowledged: Time | None = Field(description="The acknowledgement that then ran out.")
    previously_acknowledged_by: str | None
    resolved: Time | None
    resolved_by: str | None = Field(description="Null also where equipment recovered by itself.")
    outcome: Outcome | None
    note: str | None
    undelivered: int = Field(description="How many notices of it have failed to reach their contact.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def title(self) -> str:
        return RULES[self.kind].title

    @computed_field(description="About a person, not about equipment.")  # type: ignore[prop-decorator]
    @property
    def care(self) -> bool:
        return RULES[self.kind].care
