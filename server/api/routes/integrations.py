"""Setting up what other systems are told: the MQTT broker, and the token for /metrics."""

import re
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import AfterValidator, BaseModel, Field, StringConstraints
from sqlalchemy import Connection

from server.api.context import Server
from server.api.fields import Input
from server.live.views import Time, View
from server.monitoring import metrics, mqtt
from server.store.database import now_ms

router = APIRouter(tags=["integrations"])


def _host(host: str) -> str:
    if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[\da-fA-F]*(:[\da-fA-F]*){2,7}", host, re.ASCII):
        raise ValueError("it must be a name or an IP address, without mqtt:// and without the port")
    return host


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it has a character that cannot be typed")
    return text


def _level(topic: str) -> str:
    if not re.fullmatch(r"[\w-]+", topic, re.ASCII) or topic == "homeassistant":
        raise ValueError("it may have only letters, digits, - and _, and may not be Home Assistant's own")
    return topic


Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Secret = Annotated[str, StringConstraints(max_length=200), AfterValidator(_printable)]


class BrokerChoice(Input):
    host: Annotated[Word, AfterValidator(_host)]
    port: Annotated[int, Field(ge=1, le=65535)] = 1883
    tls: bool = False
    user: Annotated[Word, AfterValidator(_printable)] = ""
    password: Secret | None = Field(
        None, description="Left out, it stays, unless the host or the user changes."
    )
    topic: Annotated[Word, AfterValidator(_level)] = "stepward"


class Attempt(View):
    time: Time
    problem: str | None


class Broker(View):
    host: str | None = Field(description="Null while nothing is published.")
    port: int
    tls: bool
    user: str
    has_password: bool
    topic: str
    last: Attempt | None = Field(description="Null if there was none in the last minute.")


class MetricsToken(BaseModel):
    token: str = Field(description="Shown only this once.")


def _shown(db: Connection) -> Broker:
    broker, outcome = mqtt.Broker.load(db), mqtt.PublishStatus.load(db)
    last = outcome if now_ms() - outcome.time_ms < mqtt.STATUS_VALID_MS else None
    return Broker.model_validate(broker.model_dump() | {"has_password": bool(broker.password), "last": last})


@router.get("/mqtt")
def get_mqtt_broker(server: Server) -> Broker:
    return server.read(_shown)


@router.put("/mqtt")
def set_mqtt_broker(choice: BrokerChoice, request: Request, server: Server) -> Broker:
    """Residents' names, rooms and alerts go to this broker from now on."""
    request.state.target = f"{choice.host}, port {choice.port}"
    with server.database.write() as db:
        mqtt.set_broker(db, **choice.model_dump())
        return _shown(db)


@router.delete("/mqtt", status_code=204)
def stop_mqtt(server: Server) -> None:
    """What the broker retains is removed, if it can be reached."""
    server.write(mqtt.set_broker)


@router.post("/metrics/token")
def renew_metrics_token(server: Server) -> MetricsToken:
    """It opens /metrics and nothing else. The old one stops working at once."""
    return MetricsToken(token=server.write(metrics.renew_token))
