"""The link model's Jacobian and information against finite differences of the whole tensor."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import clean_scene
from tmirs_ros.estimation.paths.link.model import BASIS, IRS_ROWS, RX_ROWS, TX_ROWS, UNKNOWNS, linearise_links

SCENE = clean_scene()
SCENE = replace(SCENE, sweep=replace(SCENE.sweep, irs_beams=12, tx_beams=9, rx_beams=7, symbol_period_s=5e-5))
SITE, PLAN = SCENE.site, SCENE.search_plan
PATH = [0.1, -0.2, 0.3, 0.05, -0.15, 0.25, 700.0, 300.0, 0.2, -0.1]


def samples(values):
    """One path's samples, from every unknown by name."""
    slow, middle, fast = PLAN.times

    def response(array, codebook, device):
        frequency, drift = (
            np.array([values[f"{device}_{kind}_{axis}"] for axis in "12"]) for kind in ("frequency", "drift")
        )
        return array.steering(frequency + slow[:, None] * drift) @ codebook.T

    # A sample lasts from its number to the next. Each codeword counts for the part of that in which it is on.
    slices, pairs = len(slow), len(middle) * len(fast)
    begins = np.arange(slices * pairs).reshape(slices, pairs) - values["timing_offset"]
    first = np.floor(begins / pairs).astype(int)
    share = np.minimum((first + 1) * pairs - begins, 1.0)
    by_codeword, now = response(SITE.irs_array, PLAN.irs_codebook, "irs"), np.arange(slices)[:, None]
    irs = share * by_codeword[now, first % slices] + (1.0 - share) * by_codeword[now, (first + 1) % slices]
    irs = irs.reshape(PLAN.shape) * (1.0 + values["gain_slope"] * slow[:, None, None])
    tx = response(SITE.tx_array, PLAN.tx_codebook, "tx")
    rx = response(SITE.rx_array, PLAN.rx_codebook[1], "rx")
    slow, middle = slow[:, None, None], middle[:, None]
    cycles = values["doppler"] * (slow + middle + fast) + values["doppler_rate"] * slow**2 / 2.0
    cycles = cycles + values["doppler_rate_within_codeword"] * slow * middle
    return (irs * tx[..., None] * rx[:, None] * np.exp(2j * np.pi * cycles)).ravel()


@pytest.mark.parametrize("timing_offset", [0.0, 0.3, -0.6, 4.5, 7.2, -17.8, 30.4])
def test_the_model_is_that_of_the_whole_tensor_with_an_unknown_gain(timing_offset):
    values = dict.fromkeys(UNKNOWNS, 0.0) | dict(zip(UNKNOWNS, [*PATH, timing_offset], strict=False))
    path = samples(values)
    expected = np.array(
        [
            (samples(values | {name: value + 1e-5}) - samples(values | {name: value - 1e-5})) / 2e-5
            for name, value in values.items()
        ]
    )
    expected = (expected - np.outer(expected @ path.conj(), path) / np.vdot(path, path)) / np.linalg.norm(
        path
    )
    model = linearise_links(SITE, PLAN, np.array([1]), np.array([PATH]), timing_offset=timing_offset)
    rows = (model.basis * model.carrier).reshape(-1, BASIS, sum(PLAN.shape))
    irs, tx, rx = (
        rows[:, at, beams] for at, beams in zip((IRS_ROWS, TX_ROWS, RX_ROWS), model.beams, strict=True)
    )
    terms = np.einsum("pmq,pmj,pmi->mqji", irs, tx, rx).reshape(len(IRS_ROWS), -1) / np.sqrt(model.energy)
    assert np.allclose(terms[0], path / np.linalg.norm(path))

    # At an offset of zero the samples have a kink, and the model holds the offset still.
    free = np.array([bool(timing_offset) or name != "timing_offset" for name in UNKNOWNS])
    jacobian, expected = (model.jacobian[0] @ terms)[free], expected[free]
    assert (np.linalg.norm(jacobian - expected, axis=1) < 1e-5 * np.linalg.norm(expected, axis=1)).all()
    information = 2.0 * (expected.conj() @ expected.T).real
    scale = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    assert np.abs((model.information[0][np.ix_(free, free)] - information) / scale).max() < 1e-3
