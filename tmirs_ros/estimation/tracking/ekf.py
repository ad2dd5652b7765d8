"""An extended Kalman filter over a list of blocks of states. It knows no physics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from tmirs_ros.model.types import Floats, Integers


class Dynamics(Protocol):
    size: int

    def start(self, level: Floats) -> tuple[Floats, Floats]:
        """The states (size) and their covariance, given each state's noise `level`."""
        ...

    def predict(self, state: Floats, step_s: float, level: Floats) -> tuple[Floats, Floats]:
        """The transition and the process noise: both (size, size), or both just their diagonals."""
        ...


class Innovation(NamedTuple):
    """A measurement less its prediction, `whitened` by `whitener`, and the `step` that it asks of the state.

    `root` times its transpose is what the update takes off the covariance; `step_variance` is that product's
    diagonal. `jumps` are variances by which the states were unsure beyond the prediction's covariance.
    """

    value: Floats
    jacobian: Floats
    whitener: Floats
    whitened: Floats
    root: Floats
    step: Floats
    step_variance: Floats
    jumps: Floats | None

    @property
    def nis(self) -> float:
        return float(self.whitened @ self.whitened)


class Ekf:
    """The blocks' joint `state` and `covariance`. Column i of `reach` is what came of a jump of state i."""

    def __init__(self, blocks: Sequence[Dynamics], level: Floats) -> None:
        self._places: dict[Dynamics, slice] = {}
        self.state, self.covariance, self.reach = np.zeros(len(level)), np.diag(level), np.eye(len(level))
        place = slice(0, 0)
        for block in blocks:
            self._places[block] = place = slice(place.stop, place.stop + block.size)
            self.state[place], self.covariance[place, place] = block.start(level[place])

    def place(self, block: Dynamics) -> slice:
        return self._places[block]

    def predict(self, step_s: float, level: Floats) -> Floats:
        """Move on, at each state's noise `level`. Returns the variance that the noise added to each."""
        state, covariance = self.state, self.covariance
        kept, added, coupled = np.ones(len(state)), np.zeros(len(state)), []
        for block, place in self._places.items():
            transition, noise = block.predict(state[place], step_s, level[place])
            if transition.ndim == 1:
                kept[place], added[place] = transition, noise
            else:
                coupled.append((place, transition, noise))
        state *= kept
        covariance *= np.dot(kept[:, None], kept[None])
        covariance.ravel()[:: len(state) + 1] += added
        for place, transition, noise in coupled:
            state[place] = transition @ state[place]
            rows = transition @ covariance[place]
            rows[:, place] = rows[:, place] @ transition.T + noise
            covariance[:, place], covariance[place] = rows.T, rows
            self.reach[place, place], added[place] = transition, noise.diagonal()
        return added

    def innovation(
        self, value: Floats, jacobian: Floats, noise: Floats, jumps: Floats | None = None
    ) -> Innovation:
        cross = self.covariance @ jacobian.T
        if jumps is not None:
            reach = self.reach[:, jumps > 0.0]
            cross += (reach * jumps[jumps > 0.0]) @ (jacobian @ reach).T
        # Rounding must not turn the factoring down where the prior is very wide.
        spread = jacobian @ cross + noise
        spread.ravel()[:: len(value) + 1] *= 1.0 + 1e-12
        try:
            whitener = np.linalg.inv(np.linalg.cholesky(spread))
        except np.linalg.LinAlgError:
            whitener = np.full_like(spread, np.nan)  # no test passes such an innovation
        whitened, root = whitener @ value, cross @ whitener.T
        step_variance = np.einsum("ij,ij->i", root, root)
        return Innovation(value, jacobian, whitener, whitened, root, root @ whitened, step_variance, jumps)

    def update(self, innovation: Innovation) -> None:
        if (jumps := innovation.jumps) is not None:
            reach = self.reach[:, jumps > 0.0]
            self.covariance += (reach * jumps[jumps > 0.0]) @ reach.T
        self.state += innovation.step
        self.covariance -= innovation.root @ innovation.root.T

    def change_prior(self, states: Integers, old: Floats, new: Floats) -> None:
        """Be as if those zero-mean `states` had had the prior variances `new` all along, not `old`."""
        precision, cross = 1.0 / new - 1.0 / old, self.covariance[:, states]
        coupling = np.eye(len(states)) + precision[:, None] * cross[states]
        gain = cross @ np.linalg.solve(coupling, np.diag(precision))
        self.state -= gain @ self.state[states]
        covariance = self.covariance - gain @ cross.T
        self.covariance = (covariance + covariance.T) / 2.0
