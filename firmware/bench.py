"""For the module's prompt, while a wearable is being put together: `import bench`."""

import config
import utime
from sensors import Sensors
from vectors import heading


def _started() -> Sensors:
    sensors = Sensors()
    sensors.start()
    utime.sleep_ms(200)
    return sensors


def iron(seconds: int = 30) -> None:
    """Print the magnetometer's offset. Meanwhile, turn the finished wearable slowly every way."""
    sensors = _started()
    low, high = [32767] * 3, [-32768] * 3
    for _ in range(seconds * 10):
        field = sensors.raw_field()
        for i in range(3):
            low[i], high[i] = min(low[i], field[i]), max(high[i], field[i])
        utime.sleep_ms(100)
    spans = [high[i] - low[i] for i in range(3)]
    # The earth's field is at least 22 microtesla, and each axis should have pointed along and against it.
    if min(spans) < 250 or 5 * min(spans) < 4 * max(spans):
        print("It was not turned every way. Try again.")
    else:
        print("MAGNET_OFFSET =", tuple((low[i] + high[i]) // 2 for i in range(3)))


def compass(seconds: int = 30) -> None:
    """Print the heading once a second."""
    sensors = _started()
    for _ in range(seconds):
        utime.sleep_ms(1000)
        up = (0, 0, 0)
        for _ in range(sensors.waiting()):
            up = sensors.acceleration()
        east, north = heading(sensors.field(), up, config.FORWARD)
        print("east", east, "north", north)
