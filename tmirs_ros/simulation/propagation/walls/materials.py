"""What a wall reflects and lets through: the single-layer slab of Recommendation ITU-R P.2040."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.types import Complexes, Flags, Floats, Integers
from tmirs_ros.model.world import Material

# The Recommendation's Table 3: relative permittivity, then c and d of the conductivity c f^d (S/m, f in GHz).
_CONSTANTS: dict[Material, tuple[float, float, float]] = {
    "metal": (1.0, 1e7, 0.0),
    "concrete": (5.24, 0.0462, 0.7822),
    "brick": (3.91, 0.0238, 0.16),
    "plasterboard": (2.73, 0.0085, 0.9395),
    "wood": (1.99, 0.0047, 1.0718),
    "plywood": (2.71, 0.33, 0.0),
    "chipboard": (2.58, 0.0217, 0.78),
    "glass": (6.31, 0.0036, 1.3394),
    "marble": (7.074, 0.0055, 0.9262),
    "ceiling_board": (1.48, 0.0011, 1.075),
}
MATERIAL_NUMBERS = {name: number for number, name in enumerate(_CONSTANTS)}

_VACUUM_PERMITTIVITY = 8.8541878128e-12  # F/m
_OPAQUE_NEPERS = 9.2  # 80 dB


@dataclass(frozen=True, eq=False)
class Crossings:
    """Where rays pass through walls: the number of the ray, and the slab that it meets. All are (C)."""

    ray: Integers
    material: Integers
    thickness_m: Floats
    cosine: Floats  # of the angle of incidence


class Slabs:
    """Walls at one frequency. The simulator has no polarisation, so powers are the mean of TE and TM."""

    def __init__(self, carrier_hz: float, wavelength: float) -> None:
        real, scale, exponent = np.array(list(_CONSTANTS.values())).T
        conductivity = scale * (carrier_hz / 1e9) ** exponent
        self._permittivity = real - 1j * conductivity / (math.tau * carrier_hz * _VACUUM_PERMITTIVITY)
        self._wavenumber = math.tau / wavelength
        self._opaque_m = _OPAQUE_NEPERS / (self._wavenumber * -np.sqrt(self._permittivity).imag)

    def is_opaque(self, material: Integers, thickness_m: Floats) -> Flags:
        return thickness_m > self._opaque_m[material]

    def reflection(self, material: Integers, thickness_m: Floats, cosine: Floats) -> Complexes:
        """The amplitude, with the phase of the TE wave: -1 for metal."""
        face, one_way = self._face_and_passage(material, thickness_m, cosine)
        both = face * (1.0 - one_way**2) / (1.0 - (face * one_way) ** 2)
        return _rms(both) * np.exp(1j * np.angle(both[0]))

    def transmission(self, material: Integers, thickness_m: Floats, cosine: Floats) -> Floats:
        """The amplitude. The wall's delay is left out."""
        face, one_way = self._face_and_passage(material, thickness_m, cosine)
        return _rms((1.0 - face**2) * one_way / (1.0 - (face * one_way) ** 2))

    def _face_and_passage(
        self, material: Integers, thickness_m: Floats, cosine: Floats
    ) -> tuple[Complexes, Complexes]:
        """Fresnel's coefficients (2, ...) for TE and TM, and exp(-j q) of one passage through the slab."""
        permittivity, cosine = self._permittivity[material], np.maximum(cosine, 1e-6)
        inside = np.sqrt(permittivity - 1.0 + cosine**2)
        outside = np.array([cosine, permittivity * cosine])
        return (outside - inside) / (outside + inside), np.exp(-1j * self._wavenumber * thickness_m * inside)


def _rms(both: Complexes) -> Floats:
    return np.hypot(*np.abs(both)) * math.sqrt(0.5)
