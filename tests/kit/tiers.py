"""Which tests the quick tier leaves out, and the order that keeps parallel workers busy to the end."""

# By the beginning of their ids, under tests/.
SLOW = (
    # They start a browser, or other processes.
    "deploy/",
    "estimators/test_compiled.py",
    "faults/",
    "gateway/test_process.py",
    "server/api/test_generated_requests.py",
    "server/cluster/test_nodes.py",
    "server/monitoring/test_mqtt.py",
    "server/web/",
    "stepward/test_analyse.py::test_the_command_writes",
    "stepward/test_commands.py",
    "stepward/test_packages.py",
    "stepward/test_replay.py",
    # They wait for the real clock.
    "gateway/coordinator/test_settings.py",
    "gateway/test_run.py",
    "server/notices/test_heartbeat.py",
    # They simulate hours, or go through every route or format.
    "estimators/position/test_recovery.py",
    "server/alerts/test_care.py",
    "server/alerts/test_equipment.py::test_a_dead_gateway",
    "server/alerts/test_isolation.py",
    "server/api/test_imports.py",
    "server/api/test_phones.py",
    "server/api/test_reads.py",
    "server/backup/test_backup.py::test_nothing_is_overwritten",
    "server/pipeline/test_processor.py::test_restarts",
    "server/planning/test_guided_compass.py",
    "server/planning/test_survey.py",
    "server/reports/test_formats.py",
    "server/reports/test_trends.py",
    "stepward/test_simulator.py::test_all_three_kinds",
)


def is_slow(item):
    """Whether a test is in `SLOW`, or is on PostgreSQL."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return parameters.get("database_url") == "postgresql" or item.nodeid.removeprefix("tests/").startswith(
        SLOW
    )


def slow_first(items, workers):
    """xdist gives each worker an equal run of the tests, and idle ones steal from the ends of the others.

    So each run begins with its share of the slow tests, and what is left to steal is short.
    """
    slow, quick = [*filter(is_slow, items)], [item for item in items if not is_slow(item)]
    ordered = []
    for worker in range(workers):
        ordered += slow[worker::workers]
        ordered += quick[len(quick) * worker // workers : len(quick) * (worker + 1) // workers]
    return ordered
