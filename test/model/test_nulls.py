from dataclasses import replace

import numpy as np

from tmirs_ros.files.scenes.scene import load_scene


def elements(array, pose, wavelength):
    local = np.pad(array.offsets * array.spacing * wavelength, ((0, 0), (1, 0)))
    return pose.position + local @ pose.rotation.T


def direct_power(scene):
    """Through every pair of search beams, from the exact lengths between the stations' elements."""
    site, plan = scene.site, scene.search_plan
    tx = elements(site.tx_array, site.transmitter.pose, site.wavelength)
    powers = []
    for station, codebook in zip(site.receivers, plan.rx_codebook, strict=True):
        lengths = np.linalg.norm(
            tx[:, None] - elements(site.rx_array, station.pose, site.wavelength), axis=-1
        )
        heard = plan.tx_codebook @ np.exp(-2j * np.pi * lengths / site.wavelength) @ codebook.T
        powers.append((np.abs(heard) ** 2).mean())
    return np.array(powers)


def test_nulls_take_the_direct_path_out_of_the_search_with_phases_alone():
    plain = load_scene("uav")
    nulled = replace(plain, sweep=replace(plain.sweep, station_nulls=True))
    assert (direct_power(nulled) < 1e-3 * direct_power(plain)).all()
    assert np.allclose(np.abs(nulled.search_plan.tx_codebook), 1 / 8)
    assert np.allclose(np.abs(nulled.search_plan.rx_codebook), 1 / 8)
