"""The base of the models that clients are sent, and a position."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import (
    AliasChoices,
    AliasGenerator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    computed_field,
)

from server.store.presence import SURE_RADIUS_M

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def as_time(time_ms: int) -> datetime:
    """A stored time as clients are sent it."""
    return EPOCH + _MILLISECOND * time_ms


Time = Annotated[datetime, BeforeValidator(lambda value: as_time(value) if isinstance(value, int) else value)]


class View(BaseModel):
    """Something shown to a client. It can be filled from a row, whose `x_ms` becomes the time `x`."""

    model_config = ConfigDict(
        from_attributes=True,
        json_schema_serialization_defaults_required=True,
        alias_generator=AliasGenerator(validation_alias=lambda name: AliasChoices(name, f"{name}_ms")),
    )


class Position(View):
    time: Time
    floor_id: int | None = Field(description="Null off any plan: x and y are then metres from the start.")
    floor: str | None = Field(None, description="Its name. Given for live positions and those of alerts.")
    room_id: int | None
    room: str | None
    x: float = Field(description="Metres east.")
    y: float = Field(description="Metres north.")
    radius_m: float = Field(description="Meant to hold the true position 9 times in 10.")

    @computed_field(description="The radius is so large that the room is only a guess.")  # type: ignore[prop-decorator]
    @property
    def uncertain(self) -> bool:
        return self.radius_m > SURE_RADIUS_M
