"""What is in the way, where links hold more than noise and yet no path."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.results import Obstacle

ADVICE: dict[Obstacle, str] = {
    "interference": "clutter that moves and ignores the surface's codewords hides the reflection, as an "
    "airframe or a detuned direct path does; a subcarrier removes it",
    "uneven_noise": "noise rides on strong clutter, as the oscillators' phase noise does on the direct path; "
    "beams with nulls toward the other stations lessen it",
    "out_of_step": "a strong signal does not follow the planned codewords; check the surface's timing, "
    "the codebooks and the stations' oscillators, or use a subcarrier if it is the rotors' clutter",
}


def name_obstacle(unheard: LinkSamples) -> Obstacle | None:
    """What most of these links show, once they have been cleared of interference in vain."""
    if not len(unheard):
        return None
    weights = np.ones((len(unheard), 1)) if unheard.beam_weights is None else unheard.beam_weights
    signs: dict[Obstacle, np.ndarray] = {
        "interference": unheard.freedom < unheard.plan.shape[0] - 1,
        "out_of_step": unheard.above_noise(),
        "uneven_noise": weights.max(1) > thresholds.HARMFUL_WEIGHTS * weights.min(1),
    }
    return next((name for name, shown in signs.items() if 2 * shown.sum() >= len(unheard)), None)
