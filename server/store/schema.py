"""The tables as they are now. Every change here needs a migration; a test compares the two."""

from typing import Any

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
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def required(name: str, kind: Any, **options: Any) -> Column[Any]:
    """A column that cannot be null."""
    return Column(name, kind, nullable=False, **options)


def part_of(table: str, name: str, **options: Any) -> Column[int]:
    """A foreign key whose row is deleted with the one that it refers to."""
    return Column(name, Integer, ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, **options)


def entity(name: str, *columns: Any) -> Table:
    """A table whose ids are never reused, since programs and old rows may still refer to them."""
    return Table(name, metadata, Column("id", Integer, primary_key=True), *columns, sqlite_autoincrement=True)


def _while(condition: str) -> dict[str, Any]:
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


# -- The building, its residents, and its radios --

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
    Index("ix_rooms_on_plan", "floor_id", "name", unique=True, **_while("on_plan")),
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

# -- What was measured of each resident --

# A wearable's own minutes, counted from a boot, each filed under the UTC minute in which it began.
minutes = Table(
    "minutes",
    metadata,
    part_of("assignments", "assignment_id", primary_key=True),
    Column("boot_ms", BigInteger, primary_key=True),
    Column("minute", Integer, primary_key=True),
    part_of("residents", "resident_id"),
    required("start_ms", BigInteger),
    required("covered_s", Integer),
    required("worn", Boolean),
    Column("counts", Integer),
    required("steps", Integer),
    required("step_length_m", Double),
    Column("step_total", BigInteger),  # at the minute's end, if the wearable counts for itself
    required("carried_steps", Integer),  # taken in the unreported minutes just before this one
    # Known only from raw samples.
    Column("actigraph_counts", Integer),
    Column("posture", Text),
    Column("cadence_spm", Double),
    Column("speed_ms", Double),
    Index(None, "resident_id", "start_ms"),
    sqlite_with_rowid=False,
)

positions = Table(
    "positions",
    metadata,
    part_of("residents", "resident_id", primary_key=True),
    Column("time_ms", BigInteger, primary_key=True),
    Column("floor_id", Integer, ForeignKey("floors.id")),
    Column("room_id", Integer, ForeignKey("rooms.id")),
    required("x", Double),
    required("y", Double),
    required("radius_m", Double),
    required("model_m", Double),  # walked since the position before, as estimated at step scale 1
    sqlite_with_rowid=False,
)

# What reports have worked out of one day of the home's calendar.
days = Table(
    "days",
    metadata,
    part_of("residents", "resident_id", primary_key=True),
    Column("date", Text, primary_key=True),  # YYYY-MM-DD
    required("start_ms", BigInteger),
    required("end_ms", BigInteger),
    required("basis", Text),  # what it was worked out from; it is out of date once that differs
    required("kept", Boolean),  # the readings behind it may be gone
    required("summary", JSON),
)

# How often readings have arrived late for each UTC day.
revisions = Table(
    "revisions",
    metadata,
    part_of("residents", "resident_id", primary_key=True),
    Column("start_ms", BigInteger, primary_key=True),
    required("count", BigInteger),
)

# -- Readings on their way, and what the pipeline remembers --

journal = Table(
    "journal",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    required("partition", Integer),
    required("count", Integer),
    required("accepted_ms", BigInteger),  # of its last reading
    required("readings", LargeBinary),  # a list of `Reading`, as MessagePack
    Index(None, "partition", "id"),
)

partitions = Table(
    "partitions",
    metadata,
    Column("partition", Integer, primary_key=True, autoincrement=False),
    required("generation", BigInteger),
    required("journal_id", BigInteger),  # the cursor: its last row that the pipeline has processed
)

set_aside = Table(
    "set_aside",
    metadata,
    Column("address", String(16), primary_key=True),
    Column("beacon", String(16), primary_key=True),  # empty for none
    Column("payload", LargeBinary, primary_key=True),
    required("received_ms", BigInteger),
    required("error", Text),
)

checkpoints = Table(
    "checkpoints",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("journal_id", BigInteger),  # the last row that the state has seen
    Column("shift_ms", BigInteger),  # by which the server's clock has stepped since it was saved
    required("clocks", LargeBinary),
    required("estimators", LargeBinary),
)

# One row.
setup_version = Table(
    "setup_version",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    required("version", BigInteger),
)

# The newest that is known of each resident: what a dashboard starts from.
presence = Table(
    "presence",
    metadata,
    part_of("residents", "resident_id", primary_key=True),
    required("reported_ms", BigInteger),
    required("worn", Boolean),
    Column("battery_pct", Integer),
    Column("position", JSON(none_as_null=True)),
    required("trail", JSON),
    Column("situation", JSON),  # for the rules that judge a silence
)

# -- Alerts and their history --


alerts = entity(
    "alerts",
    required("kind", Text),
    required("priority", Text),
    required("subject", Text),  # such as "resident:3": names whichever of the next four is set, if any
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE")),
    Column("wearable_id", Integer, ForeignKey("devices.id", ondelete="CASCADE")),
    Column("beacon_id", Integer, ForeignKey("devices.id", ondelete="CASCADE")),
    Column("gateway_id", Integer, ForeignKey("gateways.id")),
    required("reason", Text),
    required("since_ms", BigInteger),
    required("raised_ms", BigInteger),
    required("late", Boolean),
    required("occurrences", Integer),
    Column("ended_ms", BigInteger),  # none while its cause lasts; of a fall or a press, the last one
    Column("position", JSON(none_as_null=True)),
    Column("acknowledged_ms", BigInteger),  # none while it rings, also when it rings again
    Column("acknowledged_by", Text),  # a name, which outlives the account
    required("rings", Integer, server_default="1"),
    # The next four are set once it has rung again.
    Column("rang_again_ms", BigInteger),
    Column("first_acknowledged_ms", BigInteger),
    Column("previously_acknowledged_ms", BigInteger),
    Column("previously_acknowledged_by", Text),
    # Of one that was acknowledged under release 0.1.0: its time to be resolved runs from the upgrade.
    Column("upgraded_ms", BigInteger),
    Column("resolved_ms", BigInteger),
    Column("resolved_by", Text),  # none for equipment that recovered
    Column("outcome", Text),
    Column("note", Text),
    Index("ix_alerts_lasting", "subject", "kind", unique=True, **_while("ended_ms IS NULL")),
    Index("ix_alerts_open", "id", **_while("resolved_ms IS NULL")),
    Index(None, "subject", "kind", "ended_ms"),
    Index(None, "resident_id", "since_ms"),
    Index(None, "raised_ms"),
)

# An alert's history. Rows are only ever added.
alert_events = entity(
    "alert_events",
    part_of("alerts", "alert_id", index=True),
    required("time_ms", BigInteger),
    required("kind", Text),
    Column("user_name", Text),  # none for what the server did
    Column("contact_name", Text),  # of a notice, or of the link in it
    Column("outcome", Text),
    Column("detail", Text),
)

# -- Falls and presses of the call button --

# Each fall and each press of the button, once however often it was sent.
alarms = entity(
    "alarms",
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE")),  # none if nobody had it
    part_of("devices", "wearable_id"),
    Column("boot", Integer),  # the id in its packet; none from release 0.1.0
    required("boot_ms", BigInteger),
    required("ticks_ms", BigInteger),
    required("cause", Text),
    required("time_ms", BigInteger),
    required("received_ms", BigInteger),
    Column("impact", JSON(none_as_null=True)),
    Column("alert_id", Integer, ForeignKey("alerts.id", ondelete="CASCADE"), index=True),  # none if off
    UniqueConstraint("wearable_id", "boot_ms", "ticks_ms", "cause"),
    Index(None, "resident_id", "time_ms"),
)

# -- What decides whether an alert is raised: rule settings and absences --

# Departures from a rule's defaults: the home's where there is no resident, and on top of those a resident's.
rule_settings = entity(
    "rule_settings",
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE"), index=True),
    required("kind", Text),
    required("chosen", JSON),
    Column("chosen_by", Text),  # a name, which outlives the account
    Column("reason", Text),
    Column("since_ms", BigInteger),
    Column("until_ms", BigInteger),  # when a rule that is switched off comes on again
    Column("replaced_ms", BigInteger),  # none while it is in force
)

absences = entity(
    "absences",
    part_of("residents", "resident_id", index=True),
    required("since_ms", BigInteger),
    Column("until_ms", BigInteger),
    Column("reason", Text),
)

# -- Who is told of an unacknowledged alert, and the outbox --

# A row is an Apprise contact, or a browser's Web Push subscription.
contacts = entity(
    "contacts",
    required("name", Text),
    required("url", Text),  # Apprise's, with its secrets, or the subscription's endpoint
    required("tier", Integer),  # 0 for a subscription, which is told at once
    required("least_priority", Text),
    # The last attempt. It outlives its notice, so that a broken contact shows after the alert was answered.
    Column("tried_ms", BigInteger),
    Column("problem", Text),
    Column("removed_ms", BigInteger),  # the row stays, without its URL, for as long as its notices do
    # Of a subscription only. It lasts as long as the sign-in that made it.
    Column("push_keys", JSON(none_as_null=True)),
    Column("user_name", Text),
    Column("credential_id", Integer, ForeignKey("credentials.id", ondelete="SET NULL")),
    Column("expired_ms", BigInteger),  # when its push service said that it is gone
)

# One row for each message. It is worded at each attempt, so nothing about a resident is stored here.
notices = entity(
    "notices",
    part_of("contacts", "contact_id", index=True),
    required("contact_name", Text),  # this and the tier as they were then
    required("tier", Integer),
    Column("alert_id", Integer, ForeignKey("alerts.id", ondelete="CASCADE"), index=True),  # none for a test
    required("purpose", Text),
    required("ring", Integer, server_default="1"),  # the alert's `rings` then
    required("state", Text, index=True),
    required("created_ms", BigInteger),
    required("attempts", Integer),
    Column("next_attempt_ms", BigInteger),
    Column("finished_ms", BigInteger),
    Column("error", Text),  # why the last attempt failed; none once it is delivered
    # The last call for help that its contact was sent, until it is repeated or they hear the answer.
    required("latest", Boolean, server_default=false(), index=True),
    Column("repeat_from_ms", BigInteger),  # as `finished_ms`, but it follows a step of the clock
    Column("received_ms", BigInteger),  # when a subscribed browser said that it shows it
    Column("answered_ms", BigInteger),  # when its link's button was pressed
)

# -- Who may sign in, what they may see, and what they did --

users = entity(
    "users", required("name", Text, unique=True), required("password_hash", Text), required("role", Text)
)

# Browser sessions and programs' tokens. Only the digest of a secret is stored.
credentials = entity(
    "credentials",
    part_of("users", "user_id"),
    required("kind", Text),
    required("name", Text),
    required("digest", String(64), unique=True),
    required("created_ms", BigInteger),
    Column("expires_ms", BigInteger),
)


# The residents whose reports a family member may read.
relatives = Table(
    "relatives",
    metadata,
    part_of("users", "user_id", primary_key=True),
    part_of("residents", "resident_id", primary_key=True),
)

# No foreign keys: an entry outlives its user, and keeps the bare number of a resident who was erased.
audit = entity(
    "audit",
    required("time_ms", BigInteger, index=True),
    required("last_ms", BigInteger),
    required("times", Integer),
    required("kind", Text),
    Column("user_name", Text),
    required("through", Text),
    Column("address", Text),
    required("action", Text),
    Column("target", Text),
    Column("resident_id", Integer),
    Index(None, "resident_id", "id"),
    Index(None, "user_name", "id"),
)

# -- What gateways are told to do, and what they say of their coordinators --

coordinators = Table(
    "coordinators",
    metadata,
    part_of("gateways", "gateway_id", primary_key=True),
    Column("radio_warnings", JSON(none_as_null=True)),
    Column("warnings", JSON(none_as_null=True)),  # the gateway's own, for staff
    Column("order_id", Text),  # of the latest order to open or close the network
    Column("order_seconds", Integer),
    Column("ordered_ms", BigInteger),  # none once the gateway has answered
    Column("open_until_ms", BigInteger),  # as the coordinator confirmed
    Column("refusal", Text),  # why the latest order failed
)

# -- Phones that stand in for a wearable --

phones = Table(
    "phones",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("signs", Text),  # of its acceleration
    Column("digest", String(64), index=True, unique=True),  # of its token
    Column("last_heard_ms", BigInteger),
)

# -- What the installer measures, while the work is under way --

# A floor's draft survey. It has no effect until it is applied, which empties it.
survey_spots = entity(
    "survey_spots",
    part_of("floors", "floor_id", index=True),
    part_of("devices", "wearable_id"),
    required("x", Double),
    required("y", Double),
    required("started_ms", BigInteger),
    Column("readings", JSON(none_as_null=True)),  # rows of seconds, beacon and RSSI; none while listening
)

# Only times are kept. The readings stay in the journal.
compass_runs = Table(
    "compass_runs",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("method", Text),
    required("started_ms", BigInteger),
    Column("ended_ms", BigInteger),  # of a tumble
    required("first_deg", Double),  # the magnetic heading of a walk's first leg
    required("legs", JSON),  # when each began, or null
)
