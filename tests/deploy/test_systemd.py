"""No unit is started by systemd. It checks them, and their commands then run here, with other paths."""

import os
import re
import subprocess
import sys
from pathlib import Path

import httpx

from tests.kit import commands, programs
from tests.kit.waiting import eventually

UNITS = Path(__file__).parents[2] / "deploy" / "systemd"


def unit(name, folder):
    text = (UNITS / name).read_text().replace("/opt/stepward/bin", str(Path(sys.executable).parent))
    return text.replace("/var/lib", str(folder))


def test_systemd_finds_no_fault(unavailable, tmp_path):
    for file in UNITS.iterdir():
        (tmp_path / file.name).write_text(unit(file.name, tmp_path))
    words = [programs.find(unavailable, "systemd-analyze"), "verify", *tmp_path.iterdir()]
    result = subprocess.run(words, capture_output=True, text=True)
    assert (result.returncode, "stepward" in result.stderr) == (0, False), result.stderr


def test_the_server_the_gateway_and_the_nightly_backup_work_together(tmp_path):
    def service(name, **environment):
        text = unit(f"{name}.service", tmp_path)
        for folder in re.findall(r"^StateDirectory=(.+)", text, re.MULTILINE)[0].split():
            (tmp_path / folder).mkdir(exist_ok=True)
        environment |= dict(re.findall(r"^Environment=(STEPWARD_\w+)=(.+)", text, re.MULTILINE))
        return [line.split() for line in re.findall(r"^ExecStart=(.+)", text, re.MULTILINE)], environment

    port = programs.free_port()
    url, data = f"http://127.0.0.1:{port}", ("--data-dir", tmp_path / "stepward")
    (serve,), environment = service("stepward", STEPWARD_PORT=str(port))
    with programs.running(serve, tmp_path / "server.log", port, env=environment):
        assert httpx.get(f"{url}/healthz", trust_env=False, timeout=60).is_success
        token = commands.invoke("token", "gateway", "Hall", *data).stdout.strip()
        (gateway,), environment = service(
            "stepward-gateway",
            STEPWARD_SERVER=url,
            STEPWARD_TOKEN=token,
            STEPWARD_SERIAL=str(tmp_path / "absent"),
        )
        with programs.running(gateway, tmp_path / "gateway.log", env=environment):
            eventually(lambda: "connected to the server" in (tmp_path / "gateway.log").read_text())

        steps, environment = service("stepward-backup")
        (old := tmp_path / "stepward-backups" / "stepward-old.backup").touch()
        os.utime(old, (0, 0))
        for words in steps:
            subprocess.run(words, env=environment, check=True)
    (kept,) = old.parent.iterdir()
    assert kept.stat().st_size > 0
