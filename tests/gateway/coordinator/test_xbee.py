import pytest
from digi.xbee.models.address import XBee16BitAddress, XBee64BitAddress
from digi.xbee.models.status import ATCommandStatus, ModemStatus, TransmitStatus
from digi.xbee.packets import common

from gateway.coordinator import xbee

SOURCE = "0013A20041B2C3D4"
LONG, SHORT = XBee64BitAddress.from_hex_string(SOURCE), XBee16BitAddress.from_hex_string("1234")


@pytest.mark.parametrize(
    ("packet", "meaning"),
    [
        (common.ReceivePacket(LONG, SHORT, 1, bytearray(b"hi")), xbee.Received(SOURCE, b"hi")),
        (
            common.ExplicitRXIndicatorPacket(LONG, SHORT, 0xE8, 0xE8, 0x11, 0xC105, 1, bytearray(b"hi")),
            xbee.Received(SOURCE, b"hi"),
        ),
        (common.ExplicitRXIndicatorPacket(LONG, SHORT, 0, 0, 0x13, 0, 1, bytearray(b"announce")), None),
        (common.TransmitStatusPacket(1, SHORT, 2, TransmitStatus.SUCCESS), xbee.TransmitStatus(True)),
        (
            common.TransmitStatusPacket(1, SHORT, 0, TransmitStatus.ADDRESS_NOT_FOUND),
            xbee.TransmitStatus(False),
        ),
        (
            common.ModemStatusPacket(ModemStatus.COORDINATOR_STARTED),
            xbee.ModemStatus("started as coordinator"),
        ),
        (
            common.ATCommResponsePacket(1, "AP", ATCommandStatus.OK, bytearray([2])),
            xbee.AtResponse("AP", True, b"\x02"),
        ),
        (
            common.ATCommResponsePacket(1, "ZZ", ATCommandStatus.INVALID_COMMAND),
            xbee.AtResponse("ZZ", False, b""),
        ),
        (common.RemoteATCommandPacket(1, LONG, SHORT, 0, "NI"), None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_digis_frames_mean_the_same_to_us(packet, meaning):
    assert xbee.parse(bytes(packet.get_frame_spec_data())) == meaning


def test_an_at_query_is_digis():
    assert xbee.at_query("AP") == common.ATCommPacket(1, "AP").get_frame_spec_data()


def test_a_frame_too_short_for_its_type_is_refused():
    with pytest.raises(ValueError, match="0x90 has only 3 bytes"):
        xbee.parse(b"\x90\x00\x13")
