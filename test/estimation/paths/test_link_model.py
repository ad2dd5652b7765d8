"""The link model's information against finite differences of the whole tensor."""

from dataclasses import replace

import numpy as np

from scenarios import clean_scene
from tmirs_ros.estimation.paths.link.model import UNKNOWNS, linearise_links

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

    irs = response(SITE.irs_array, PLAN.irs_codebook, "irs").diagonal() * (1.0 + values["gain_slope"] * slow)
    tx = response(SITE.tx_array, PLAN.tx_codebook, "tx")
    rx = response(SITE.rx_array, PLAN.rx_codebook[1], "rx")
    slow, middle = slow[:, None, None], middle[:, None]
    cycles = values["doppler"] * (slow + middle + fast) + values["doppler_rate"] * slow**2 / 2.0
    cycles = cycles + values["doppler_rate_within_codeword"] * slow * middle
    return (irs[:, None, None] * tx[..., None] * rx[:, None] * np.exp(2j * np.pi * cycles)).ravel()


def test_the_information_is_that_of_the_whole_tensor_with_an_unknown_gain():
    values = dict.fromkeys(UNKNOWNS, 0.0) | dict(zip(UNKNOWNS, PATH, strict=False))
    path = samples(values)
    slopes = np.array(
        [
            (samples(values | {name: value + 1e-5}) - samples(values | {name: value - 1e-5})) / 2e-5
            for name, value in values.items()
        ]
    )
    slopes -= np.outer(slopes @ path.conj(), path) / np.vdot(path, path)
    expected = 2.0 * (slopes.conj() @ slopes.T).real / np.vdot(path, path).real
    information = linearise_links(SITE, PLAN, np.array([1]), np.array([PATH])).information[0]
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((information - expected) / scale).max() < 1e-3
