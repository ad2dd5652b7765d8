"""The planner's shares against simulated flights and fixes among racks. Run with -s, it prints them."""

import numpy as np
import pytest
from rack_halls import fix_shares, flight_shares, lap, rack_hall, single_fixes

from tmirs_ros.studies.flight.loop import fly


def long(*hall):
    return pytest.param(*hall, marks=pytest.mark.long)


# None of them was used to fit the planner's constants.
HALLS = [long(3, 0, 24), long(4.5, 0, 25), long(6, 0, 26), long(3, 1, 21), (4.5, 1, 22), long(6, 1, 23)]


@pytest.mark.parametrize(("aisle_m", "drone", "seed"), HALLS)
def test_a_lap_keeps_the_promise_to_ten_points(aisle_m, drone, seed, request):
    if (aisle_m, drone) == (6, 1):
        request.applymarker(pytest.mark.xfail(reason="73% of the lap is accurate, where 83 are planned"))
    scene = rack_hall(aisle_m, drone, seed)
    path = lap(scene)
    shares = flight_shares(scene, path, fly(scene, path, path.span_s, seed=1).rows())
    print(f"map, along, flown: with a pose {shares[0].round()}, accurate {shares[1].round()}")
    assert 20.0 < shares[0, 2] < 99.0
    assert np.abs(shares - shares[:, 2:]).max() <= 10.0


@pytest.mark.long
@pytest.mark.parametrize(("aisle_m", "drone", "seed"), HALLS)
def test_single_fixes_are_not_ten_points_worse_than_promised(aisle_m, drone, seed, request):
    if (aisle_m, drone) == (4.5, 0):
        request.applymarker(pytest.mark.xfail(reason="13% of the fixes are accurate, where 27 are planned"))
    scene = rack_hall(aisle_m, drone, seed)
    shares = fix_shares(scene, *single_fixes(scene, 60))
    print(f"map, simulated: with a fix {shares[0].round()}, accurate {shares[1].round()}")
    assert shares[0, 1] > 0.0
    assert (shares[:, 0] - shares[:, 1]).max() <= 10.0
