"""The building, its residents, and its radios."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    Text,
    text,
)

from server.store.schema.columns import entity, metadata, part_of, required

home = entity(
    "home",
    required("name", Text),
    Column("time_zone", Text),  # none until the first start
    required("layout_version", Integer),  # goes up whenever a floor or a beacon changes
    Column("welcome_digest", String(64)),  # of the link that makes the first administrator
)

# Each value is one of the models that `server.store.settings` loads.
settings = Table("settings", metadata, Column("name", Text, primary_key=True), required("value", JSON))

gateways = entity(
    "gateways",
    required("name", Text),
    Column("digest", String(64), unique=True),  # none once retired
    Column("last_heard_ms", BigInteger),
    Column("last_batch", Text),
    Column("spool_depth", BigInteger),
    Column("radio_problem", Text),
    Column("problem_ms", BigInteger),  # since when the radio has had one
    Column("last_frame_ms", BigInteger),  # when its radio last heard anything
    Column("back_ms", BigInteger),  # when it last came back from being down
)

faults = Table(
    "faults",
    metadata,
    Column("source_kind", Text, primary_key=True),  # these two are a `Source`
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, primary_key=True),
    required("count", BigInteger),
    required("last_ms", BigInteger),
    Column("example", Text),
)

floors = entity(
    "floors",
    required("name", Text),
    required("plan", JSON),
    required("plan_version", Integer, server_default="0"),  # goes up with each save of the plan
)

pictures = Table(
    "pictures",
    metadata,
    part_of("floors", "floor_id", primary_key=True),
    required("content", LargeBinary),
    required("digest", String(64)),
    required("width_px", Integer),
    required("height_px", Integer),
)

surveys = Table(
    "surveys",
    metadata,
    part_of("floors", "floor_id", primary_key=True),
    required("readings", JSON),  # for each beacon's address, rows of x, y and RSSI
)

# Never deleted with a change of plan, because stored positions refer to them.
rooms = entity(
    "rooms",
    part_of("floors", "floor_id"),
    required("name", Text),
    required("on_plan", Boolean),
    Column("use", Text),
    Index(
        "ix_rooms_on_plan",
        "floor_id",
        "name",
        unique=True,
        sqlite_where=text("on_plan"),
        postgresql_where=text("on_plan"),
    ),
)

# History calls a room what it was called at the time.
former_room_names = entity(
    "former_room_names",
    part_of("rooms", "room_id", index=True),
    required("name", Text),
    required("until_ms", BigInteger),
)

residents = entity(
    "residents",
    required("name", Text),
    Column("height_m", Double),
    required("step_scale", Double, default=1.0),
    required("simulated", Boolean),
    Column("bedroom_id", Integer, ForeignKey("rooms.id")),
    Column("lost_bedroom_id", Integer),  # a room that left the plan, until another bedroom is chosen
)

# Walks of a known length, from which a resident's step scale is learnt.
known_walks = entity(
    "known_walks",
    part_of("residents", "resident_id", index=True),
    required("start_ms", BigInteger),
    required("end_ms", BigInteger),
    required("distance_m", Double),
    required("model_m", Double),  # as estimated at scale 1
)

# Every radio that was registered or heard. The kind of an unregistered one is a guess.
devices = entity(
    "devices",
    required("address", String(16), unique=True),
    required("kind", Text),
    required("registered", Boolean),
    Column("name", Text),
    Column("calibration", JSON(none_as_null=True)),
    Column("floor_id", Integer, ForeignKey("floors.id")),
    Column("x", Double),
    Column("y", Double),
    Column("last_heard_ms", BigInteger),
    Column("gateway_id", Integer, ForeignKey("gateways.id")),  # through which it was last heard, if any
    Column("battery_pct", Integer),
    Column("firmware", Text),
)

assignments = entity(
    "assignments",
    part_of("residents", "resident_id", index=True),
    part_of("devices", "wearable_id", index=True),
    required("since_ms", BigInteger),
    Column("until_ms", BigInteger),
    Column("worn", Text),
    Column("forward", Text),
    Column("start", JSON(none_as_null=True)),
    Column("restored_ms", BigInteger),  # when a backup brought it back; none once somebody has confirmed it
)
