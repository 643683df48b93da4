"""Schemathesis against a furnished home: no request gets a 500, or an answer that OpenAPI does not describe.

With TEST_FUZZ_EXAMPLES it is the long form, which adds every boundary value and chains of requests.
"""

import json
import os
import subprocess
import sys

import pytest

from gateway.packets import bodies
from server.store.database import now_ms
from tests.kit import cottage
from tests.kit.home import heard, summary

EXAMPLES = int(os.environ.get("TEST_FUZZ_EXAMPLES", 0))
# These make the server connect to an address from the request. Their own tests use servers on loopback.
CONNECTING = ("/api/v1/contacts", "/api/v1/heartbeat", "/api/v1/mqtt", "/api/v1/push/subscriptions")
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# The first of each thing outlives the run, and with it the credentials that the run uses.
SETTINGS = """
[[operations]]
include-path-regex = "/(users|tokens)/"
parameters = { "path.id" = 2, "path.token_id" = 2 }
[[operations]]
include-method = "DELETE"
include-path-regex = "/(residents|floors)/[^/]+$"
parameters = { "path.id" = 2 }
"""
EXISTING = '[parameters]\n"path.id" = 1\n'


def furnish(home):
    resident = home.admit()
    cottage.install(home)
    home.post("/floors", name="First floor")
    home.post("/residents", name="Bert")
    home.user("son", "family", [resident])
    boot_ms = now_ms() - 200_000
    home.send(*(heard(boot_ms, 60_000 * n, summary(20 * n, 0, (20, 900), east=n)) for n in (1, 2, 3)))
    home.send(heard(boot_ms, 190_000, bodies.Alarm("fall", 190_000)))


@pytest.mark.timeout(3600 if EXAMPLES else 180)
@pytest.mark.parametrize("ids", ["existing", "any"] if EXAMPLES else ["existing"])
@pytest.mark.parametrize(
    "database_url", ["postgresql", "sqlite"] if EXAMPLES else ["postgresql"], indirect=True
)
def test_no_request_breaks_the_server(any_home, ids, tmp_path):
    furnish(any_home)
    document = any_home.api.get(f"{any_home.url}/openapi.json").json()
    document["paths"] = {
        path: item for path, item in document["paths"].items() if not path.startswith(CONNECTING)
    }
    del document["paths"]["/healthz"]  # its 503 is an answer: the furnished home's gateway falls silent
    # Schemathesis 4.32 rewrites the tuples in this answer into a schema that it then calls invalid.
    document["paths"]["/api/v1/floors/{id}/survey"]["get"]["responses"]["200"] = {"description": "A survey"}
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    (tmp_path / "schemathesis.toml").write_text(EXISTING * (ids == "existing") + SETTINGS)
    options = {
        "url": any_home.url,
        "header": f"Authorization: Bearer {any_home.token}",
        "checks": CHECKS,
        "phases": "coverage,fuzzing,stateful" if EXAMPLES else "fuzzing",
        "max-examples": EXAMPLES or 3,
        "max-redirects": 0,
        "request-timeout": 90,  # the first estimate compiles
        "seed": 1,
        "generation-database": "none",
        "suppress-health-check": "all",
    }
    ran = subprocess.run(
        [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            "openapi.json",
            "--no-shrink",
            "--continue-on-failure",
        ]
        + [f"--{name}={value}" for name, value in options.items()],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "*", "no_proxy": "*"},
        capture_output=True,
        text=True,
    )
    print(ran.stdout, ran.stderr)
    assert ran.returncode == 0
    assert len(any_home.items("/residents")) > 1  # so its requests did get in
    assert (any_home.items("/contacts"), any_home.get("/heartbeat")["url"]) == ([], None)
    assert any_home.get("/mqtt")["host"] is None
