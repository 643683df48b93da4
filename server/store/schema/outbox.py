"""Who is told of an unacknowledged alert, and the outbox."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, ForeignKey, Integer, Text, false

from server.store.schema.columns import entity, part_of, required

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
