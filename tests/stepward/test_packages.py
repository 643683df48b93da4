"""A user's own server.py and the like, beside their script or in the working directory."""

import sys

import pytest

from tests.kit import commands
from tests.kit.walks import write_hall_walk

NAMES = ("server", "gateway", "estimators", "migrations")
OWN = "print('ran', __name__)\nMINE = True\n"
IMPORT = "import server, gateway.own, estimators, migrations.env\n"
ANALYSE = """
import stepward
try:
    stepward.analyse("absent.csv", "out")
except stepward.RecordingError:
    print("steps", stepward.analyse("walk.csv", "out").steps)
"""
CHECK = "assert server.MINE and gateway.own.MINE and estimators.MINE and migrations.env.MINE\n"

pytestmark = pytest.mark.slow


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def run_script(folder, text, name="script.py"):
    write(folder, {name: text})
    return commands.run(folder / name, command=[sys.executable], cwd=folder)


@pytest.mark.parametrize("users_first", [True, False])
def test_analyse_and_the_users_own_imports_both_work(tmp_path, users_first):
    write_hall_walk(tmp_path)
    write(tmp_path, dict.fromkeys(("server.py", "estimators.py", "gateway/own.py", "migrations/env.py"), OWN))
    write(tmp_path, {"gateway/__init__.py": "", "migrations/__init__.py": ""})
    done = run_script(tmp_path, IMPORT * users_first + ANALYSE + IMPORT + CHECK)
    ran = ["ran server", "ran gateway.own", "ran estimators", "ran migrations.env"]
    assert done.stdout.splitlines() == ([*ran, "steps 40"] if users_first else ["steps 40", *ran]), (
        done.stderr
    )
    assert done.returncode == 0, done.stderr
    assert {"track.csv", "picture.png"} <= {file.name for file in (tmp_path / "out/walk").iterdir()}


def test_the_command_runs_none_of_the_users_files(tmp_path):
    write(tmp_path, {f"{name}.py": "raise SystemExit('a user file was run')" for name in NAMES})
    done = commands.run("token", "gateway", "Main", cwd=tmp_path)  # which migrates a database
    assert (done.returncode, done.stderr) == (0, "")


def test_a_submodule_that_both_have_is_named_and_stays_the_users(tmp_path):
    write(tmp_path, {"gateway/__init__.py": "", "gateway/files.py": OWN})
    done = run_script(
        tmp_path, "import stepward\ntry: stepward.RecordingError\nfinally: import gateway.files"
    )
    assert f"ImportError: {tmp_path / 'gateway/files.py'} has the name of Stepward's own" in done.stderr
    assert done.stdout == "ran gateway.files\n"
