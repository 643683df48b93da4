"""Falls found at ingest, from packets as the radio gives them."""

import random
from typing import NamedTuple

import numpy as np
import pytest

from estimators.samples import Samples
from gateway.packets import bodies
from gateway.packets.codec import Packet
from server.alerts.rules.fall import reason
from server.ingest import falls
from server.ingest.falls import FallFinder
from stepward.simulator.samples_wearable import SamplesWearable
from stepward.simulator.wearables import Sensors
from tests.kit.falls import joined, packets, topple, unheard
from tests.kit.walks import walk

BOOT_MS = 1_800_000_000_000
WALK = walk([(60, 0)])


class Reading(NamedTuple):
    """What the screen needs of one. Its packet need not be one that can be encoded."""

    address: str
    packet: Packet
    received_ms: int = 0


def heard(samples, address="A", start_s=0):
    """Each with the second of its arrival."""
    shifted = Samples(samples.t + start_s, samples.acceleration)
    return [(packet.ticks_ms / 1000 - start_s, Reading(address, packet)) for packet in packets(shifted)]


def screened(arrivals):
    """Each fall, and the second at which it was found. The screen is asked once a second."""
    now_s, found = 0.0, []
    finder = FallFinder(lambda: now_s)
    seconds = [(second, None) for second in range(round(max(at_s for at_s, _ in arrivals)) + 70)]
    for now_s, reading in sorted(arrivals + seconds, key=lambda arrival: arrival[0]):
        new = (
            finder.feed([reading._replace(received_ms=BOOT_MS + round(1000 * now_s))])
            if reading
            else finder.expire()
        )
        found += [(fall, now_s) for fall in new]
    assert not finder._buffers
    return found


@pytest.mark.parametrize("seed", range(3))
def test_a_fall_is_found_once_among_repeats_stragglers_and_other_wearables(seed):
    chance, samples = random.Random(seed), joined(WALK, topple())
    sent = heard(samples) + heard(WALK, "B") + [(1, Reading("A", Packet(1, 1, 1, bodies.Status(9, "1.0.0"))))]
    ((fall, found_s),) = screened([(at_s + chance.uniform(0, 0.4), each) for at_s, each in sent * 2])
    impact_s = WALK.t[-1] + 6.02
    assert (fall.address, fall.boot, fall.at_ticks_ms) == ("A", 1, pytest.approx(1000 * impact_s, abs=20))
    assert fall.time_ms == pytest.approx(BOOT_MS + 1000 * impact_s, abs=100)
    assert found_s - impact_s < 4.5
    assert reason(fall.details).startswith("A hard fall: an impact, and the body tipped over.")
    assert not fall.trunk_only


@pytest.mark.parametrize("from_t", [6.01, 6.5, 7, 8.5])
@pytest.mark.parametrize("until_t", [13.5, np.inf])
def test_an_impact_and_then_silence_rings_in_about_ten_seconds(from_t, until_t):
    ((fall, found_s),) = screened(heard(unheard(topple(), from_t, until_t)))
    assert (fall.at_ticks_ms, found_s <= 16.5) == (6000, True)


def test_a_gateway_that_delivers_late_is_not_taken_for_silence():
    stumble = topple(tipped_deg=0)
    stumble.acceleration[295:302, 0] += 25
    assert screened(heard(unheard(stumble, 6.05)))
    assert not screened([(max(at_s, 14) if at_s > 6.1 else at_s, each) for at_s, each in heard(stumble)])


def test_a_fall_in_a_second_gateways_backlog_is_found_between_live_packets():
    backlog = [(10 + at_s / 10, each) for at_s, each in heard(topple())]
    assert [fall.at_ticks_ms for fall, _ in screened(heard(WALK, start_s=300) + backlog)] == [6000]


def test_a_fall_that_needs_the_place_is_left_to_the_pipeline():
    assert not screened(heard(joined(WALK, topple()[400:], gap_s=8)))


def test_a_simulated_fall_is_found_whichever_packet_is_lost():
    wearable, sent = SamplesWearable("", 0, 0.5, Sensors(), random.Random(0)), []
    for tick in range(85):
        if tick == 40:
            wearable.fall(tick * 0.12)
        sent += [Reading("A", packet) for packet in wearable.packets(tick * 0.12, [])]
    for lost in range(38, 52):
        assert len(FallFinder().feed(sent[:lost] + sent[lost + 1 :])) == 1


def test_nonsense_and_floods_cost_no_fall_and_little_memory(monkeypatch):
    monkeypatch.setattr(falls, "MAX_WEARABLES", 20)
    monkeypatch.setattr(falls, "MAX_PACKETS", 200)
    chance, finder, found = random.Random(0), FallFinder(), []
    for _, reading in heard(topple()):
        junk = []
        for address in "B", "C", str(chance.random()):
            value = chance.choice([0.0, 320.0, -320.0, float("nan")])
            body = bodies.Samples(
                (bodies.Sample(chance.randrange(256), (value, 0, 0)),) * chance.randrange(3)
            )
            ticks_ms = chance.randrange(2**40 if address == "B" else 5000)
            junk += [Reading(address, Packet(1, 1, ticks_ms + n, body)) for n in range(5)]
        found += finder.feed([*junk, reading])
        assert len(finder._buffers) <= 20
        assert all(len(buffers) <= falls.MAX_BUFFERS for buffers in finder._buffers.values())
        assert all(len(buffer.packets) <= 200 for buffers in finder._buffers.values() for buffer in buffers)
    assert [fall.at_ticks_ms for fall in found if fall.address == "A"] == [6000]


@pytest.mark.parametrize(
    ("details", "words"),
    [
        (None, "The wearable reported a fall."),
        ({"peak_g": 3.1}, "The wearable reported a hard fall."),
        ({"peak_g": 3.1, "dropped": True}, "may have been dropped"),
        ({"peak_g": 1.2, "tipped_deg": 80, "impact_seen": False}, "break in the signal"),
        ({"peak_g": 2.0, "tipped_deg": None, "unheard_after": True}, "the signal was lost"),
        ({"peak_g": 1.0, "impact_seen": False, "needs_place": True}, "away from any bed"),
    ],
)
def test_the_reason_is_in_plain_words(details, words):
    assert words in reason(details)
