"""What gateways are told to do, and what they say of their coordinators."""

from sqlalchemy import JSON, BigInteger, Column, Integer, Table, Text

from server.store.schema.columns import metadata, part_of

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
