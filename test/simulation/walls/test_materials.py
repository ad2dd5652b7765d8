import numpy as np
import pytest

from tmirs_ros.simulation.propagation.walls.materials import MATERIAL_NUMBERS, Slabs

WAVELENGTH = 299_792_458 / 28e9
SLABS = Slabs(28e9, WAVELENGTH)


def layer(permittivity, thickness_m, angle):
    """Reflected and transmitted power, mean of TE and TM, by the characteristic matrix of optics."""
    inside, powers = np.sqrt(permittivity - np.sin(angle) ** 2), []
    delay = 2 * np.pi * thickness_m * inside / WAVELENGTH
    for air, wall in ((np.cos(angle), inside), (1 / np.cos(angle), permittivity / inside)):
        matrix = [[np.cos(delay), 1j * np.sin(delay) / wall], [1j * wall * np.sin(delay), np.cos(delay)]]
        electric, magnetic = np.array(matrix) @ [1, air]
        powers.append(
            np.abs(np.array([air * electric - magnetic, 2 * air]) / (air * electric + magnetic)) ** 2
        )
    return np.mean(powers, 0)


@pytest.mark.parametrize(
    ("material", "real", "siemens_per_m", "thickness_m"),
    [("concrete", 5.24, 0.626, 0.05), ("plasterboard", 2.73, 0.1945, 0.0125), ("glass", 6.31, 0.3123, 0.006)],
)
@pytest.mark.parametrize("degrees", [0, 35, 60, 85])
def test_a_slab_matches_the_layer_of_optics(material, real, siemens_per_m, thickness_m, degrees):
    slab = MATERIAL_NUMBERS[material], thickness_m, np.cos(np.radians(degrees))
    expected = layer(real - 17.975j * siemens_per_m / 28, thickness_m, np.radians(degrees))
    assert [abs(SLABS.reflection(*slab)) ** 2, SLABS.transmission(*slab) ** 2] == pytest.approx(
        expected, rel=0.005
    )


def test_metal_is_a_mirror_however_thin():
    foil = MATERIAL_NUMBERS["metal"], 1e-4, 0.7
    assert SLABS.reflection(*foil) == pytest.approx(-1, abs=0.002)
    assert SLABS.transmission(*foil) < 1e-10


@pytest.mark.parametrize("material", MATERIAL_NUMBERS.values())
def test_no_wall_gives_more_than_it_gets_and_an_opaque_one_passes_nothing(material):
    thickness, cosine = np.meshgrid(np.geomspace(1e-4, 3, 40), np.linspace(0, 1, 20))
    slab = np.full(thickness.shape, material), thickness, cosine
    assert (np.abs(SLABS.reflection(*slab)) ** 2 + SLABS.transmission(*slab) ** 2 <= 1 + 1e-9).all()
    opaque = SLABS.is_opaque(*slab[:2])
    assert opaque.any()
    assert SLABS.transmission(*slab)[opaque].max() < 1.1e-4
