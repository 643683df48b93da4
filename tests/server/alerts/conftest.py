from functools import partial

import pytest

from tests.kit.databases import open_sqlite
from tests.kit.ward import Ward


@pytest.fixture
def open_ward(tmp_path):
    with open_sqlite(tmp_path) as database:
        yield partial(Ward, database)


@pytest.fixture
def ward(open_ward):
    """By day, with Ada in her chair."""
    return open_ward()


@pytest.fixture
def night(open_ward):
    """At one in the morning, with Ada asleep."""
    asleep = open_ward("2026-06-01 01:00", place=(1, 3))
    asleep.wait(2)
    return asleep
