import pytest

from server.notices import dispatcher
from tests.kit.notices import webhook
from tests.kit.push import receiver


@pytest.fixture(autouse=True)
def _quick_courier(monkeypatch):
    monkeypatch.setattr(dispatcher, "POLL_EVERY_S", 0.05)


@pytest.fixture
def hook():
    with webhook() as running:
        yield running


@pytest.fixture
def phone():
    with receiver() as running:
        yield running
