import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import state
from estimators.attitude.vqf import VqfFilter
from tests.kit.walks import walk

WALK = walk([(10, 0), (10, 90)])


@given(st.lists(st.integers(1, len(WALK) - 1), max_size=8, unique=True))
def test_blocks_and_saving_change_nothing(cuts):
    attitude, found = VqfFilter(), []
    for start, end in pairwise([0, *sorted(cuts), len(WALK)]):
        found.append(attitude.feed(WALK[start:end]))
        attitude = state.restore(VqfFilter, state.save(attitude))
    assert np.array_equal(np.concatenate(found), VqfFilter().feed(WALK))


def test_it_maps_the_sensor_to_east_north_up():
    w, _, _, z = VqfFilter().feed(walk([(10, 90)]))[-1]
    assert math.degrees(2 * math.atan2(z, w)) == pytest.approx(-90, abs=3)
