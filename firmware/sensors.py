"""ST's LSM303AGR and Analog Devices' MAX17048 on the I2C bus. Each read may raise OSError."""

import config
import machine
import ustruct

SAMPLE_MS = 40

_ACCELEROMETER, _MAGNETOMETER, _GAUGE = 0x19, 0x1E, 0x36
_WHO_AM_I_A, _FIFO_SRC_A, _OUT_A, _WHO_AM_I_M, _OUT_M, _SOC = 0x0F, 0x2F, 0x28, 0x4F, 0x68, 0x04
_INCREMENT = 0x80  # the accelerometer reads on to the next register only if asked
_OVERRUN, _WAITING = 0x40, 0x1F
_SET_UP = (
    (_ACCELEROMETER, 0x20, 0x37),  # CTRL_REG1_A: 25 Hz, three axes
    (_ACCELEROMETER, 0x23, 0x90),  # CTRL_REG4_A: whole samples, 4 g. High resolution would blur an impact.
    (_ACCELEROMETER, 0x24, 0x40),  # CTRL_REG5_A: use the FIFO
    (_ACCELEROMETER, 0x2E, 0x00),  # FIFO_CTRL_REG_A: empty it,
    (_ACCELEROMETER, 0x2E, 0x80),  # then keep the newest 32 samples
    (_MAGNETOMETER, 0x60, 0x80),  # CFG_REG_A_M: temperature compensation, 10 Hz, continuous
    (_MAGNETOMETER, 0x61, 0x02),  # CFG_REG_B_M: offset cancellation
    (_MAGNETOMETER, 0x62, 0x10),  # CFG_REG_C_M: whole samples
)


class Sensors:
    """Reads the accelerometer, the magnetometer and the battery's gauge."""

    def __init__(self) -> None:
        self._bus = machine.I2C(1, freq=400000)

    def start(self) -> None:
        for address, register, identity in (
            (_ACCELEROMETER, _WHO_AM_I_A, 0x33),
            (_MAGNETOMETER, _WHO_AM_I_M, 0x40),
        ):
            if self._bus.readfrom_mem(address, register, 1)[0] != identity:
                raise OSError("not an LSM303AGR")
        for address, register, value in _SET_UP:
            self._bus.writeto_mem(address, register, bytes((value,)))

    def waiting(self) -> int:
        status = self._bus.readfrom_mem(_ACCELEROMETER, _FIFO_SRC_A, 1)[0]
        return 32 if status & _OVERRUN else status & _WAITING

    def acceleration(self) -> tuple[int, int, int]:
        """The oldest waiting sample, in mg. Ten bits at the top of sixteen, of 7.82 mg each."""
        x, y, z = ustruct.unpack("<hhh", self._bus.readfrom_mem(_ACCELEROMETER, _OUT_A | _INCREMENT, 6))
        return x * 1001 >> 13, y * 1001 >> 13, z * 1001 >> 13

    def raw_field(self) -> tuple[int, ...]:
        """In units of 0.15 microtesla."""
        return ustruct.unpack("<hhh", self._bus.readfrom_mem(_MAGNETOMETER, _OUT_M, 6))

    def field(self) -> list[int]:
        raw = self.raw_field()
        return [(raw[i] - config.MAGNET_OFFSET[i]) * config.MAGNET_SIGNS[i] for i in range(3)]

    def battery_pct(self) -> int:
        """The high byte is whole percent, and a full cell can read more than 100."""
        return min(self._bus.readfrom_mem(_GAUGE, _SOC, 2)[0], 100)
