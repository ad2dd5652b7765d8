"""The significance limits, against SciPy's distributions."""

import pytest
from scipy import stats

from tmirs_ros.estimation.chance import FALSE_ALARM, LEVEL_DOUBT, SIGMAS, chance_limit


def test_sigmas_is_the_normal_quantile_of_the_false_alarm_rate():
    assert stats.norm.sf(SIGMAS) == pytest.approx(FALSE_ALARM)


@pytest.mark.parametrize("freedom", [3, 6, 18, 42, 500])
def test_the_limit_is_the_chi_square_quantile(freedom):
    assert chance_limit(freedom) / LEVEL_DOUBT == pytest.approx(
        stats.chi2.isf(FALSE_ALARM, freedom), rel=0.06
    )
