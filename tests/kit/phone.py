"""What the Sensor Logger app makes of a recording, by its published format."""

import zipfile

import numpy as np

from estimators.samples import GRAVITY_MS2

START_NS = 1_698_501_144_401_773_000


def sensors(samples, kind):
    """Each one's times and vectors. `kind` is android, ios, or standardised for an iPhone set so."""
    slow = slice(1, None, 3)
    found = {
        "Gyroscope": (samples.t + 0.002, samples.rotation),
        "Magnetometer": (samples.t[slow], samples.magnetic[slow]),
    }
    sign, gravity = -1 if kind == "ios" else 1, np.tile((0.0, 0.0, GRAVITY_MS2), (len(samples), 1))
    found["Accelerometer"] = (samples.t, sign * (samples.acceleration - gravity))
    if kind == "android":
        return found | {"TotalAcceleration": (samples.t, samples.acceleration)}
    return found | {"Gravity": (samples.t, sign * gravity)}


def pushes(samples, kind, session="a", start_ns=START_NS):
    """The app's HTTP messages, one for each second."""
    messages = [
        {"messageId": number, "sessionId": session, "deviceId": "d", "payload": []}
        for number in range(int(samples.t[-1]) + 1)
    ]
    for name, (times, vectors) in sensors(samples, kind).items():
        for t, (x, y, z) in zip(times.tolist(), vectors.tolist(), strict=True):
            values = {"z": z, "y": y, "x": x}
            reading = {"name": name.lower(), "time": start_ns + round(t * 1e9), "values": values}
            messages[int(t)]["payload"].append(reading)
    return messages


def export(folder, samples, kind):
    """Writes the app's export folder."""
    folder.mkdir(parents=True)
    for name, (times, vectors) in sensors(samples, kind).items():
        rows = (
            f"{START_NS + round(t * 1e9)},{t:.3f},{z:.5f},{y:.5f},{x:.5f}\n"
            for t, (x, y, z) in zip(times, vectors, strict=True)
        )
        (folder / f"{name}.csv").write_text("time,seconds_elapsed,z,y,x\n" + "".join(rows))
    (folder / "Annotation.csv").touch()
    platform, standardised = "android" if kind == "android" else "ios", str(kind == "standardised").lower()
    (folder / "Metadata.csv").write_text(
        "version,device name,recording epoch time,platform,sensors,sampleRateMs,standardisation\n"
        f"3,A phone,{START_NS // 10**6},{platform},Accelerometer|Gravity,10|10,{standardised}\n"
    )
    return folder


def zipped(folder, within=""):
    """Zips an export folder."""
    with zipfile.ZipFile(path := folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, within + file.name)
    return path
