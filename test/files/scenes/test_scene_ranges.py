"""Every number of a scene has a range, and whatever lies inside ends in results or in a clear error."""

import copy
import json
from contextlib import suppress
from dataclasses import is_dataclass, replace
from typing import get_args, get_origin, get_type_hints

import numpy as np
import pytest
import yaml

from stored_files import SMALL_SCENE
from tmirs_command import tmirs
from tmirs_ros import api
from tmirs_ros.files.scenes.ranges import LONGEST_LISTS, RANGES
from tmirs_ros.files.scenes.scene import scene_from_text, text_from_scene
from tmirs_ros.model.calibration import Calibration, ElementErrors
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.world import WorldBox, WorldFile
from tmirs_ros.studies.flight.loop import fly

TINY = 5e-324


def keys_of(kind, key=""):
    """Each key under a type of settings, with the type of its values: float, int, or ... for an open list."""
    if is_dataclass(kind):
        for name, hint in get_type_hints(kind).items():
            yield from keys_of(hint, name)
    elif kind in (float, int, ...):
        yield key, kind
    elif get_origin(kind):
        for argument in get_args(kind):
            yield from keys_of(argument, key)


def test_every_number_has_a_range_and_every_list_a_longest_length():
    own_readers = ("site", "vehicles", "world")
    groups = [kind for name, kind in get_type_hints(Scene).items() if name not in own_readers]
    keys = {pair for kind in (*groups, ElementErrors, WorldBox, WorldFile) for pair in keys_of(kind)}
    assert {("rcs_dbsm", float), ("irs_phase_bits", int), ("waypoints", ...)} <= keys
    assert not [key for key, kind in keys if key not in (LONGEST_LISTS if kind is ... else RANGES)]


def busy_scene():
    """Small, but with the link budget, clutter and a calibration, so that every key has an effect."""
    site = SMALL_SCENE.site
    gains = (
        np.ones(shape, complex)
        for shape in (site.tx_array.size, (3, site.rx_array.size), site.irs_array.size)
    )
    site = replace(site, calibration=Calibration(*gains, np.full((24, 1), 1e-4), np.zeros(5)))
    plain = yaml.safe_load(text_from_scene(replace(SMALL_SCENE, site=site)))
    plain["tracking"]["mode"] = "full"
    plain["channel"] |= {
        "sweep_snr_db": None,
        "tx_power_dbm": 75,
        "airframe_rcs_dbsm": -50,
        "rotor_rcs_dbsm": -70,
    }
    plain["channel"] |= {"objects": [{"position": [5, 5, 1], "rcs_dbsm": 0}], "apply_survey_errors": True}
    plain["channel"]["blockages"][0] |= {"start_s": 0, "end_s": 0.01}
    return plain


def numbers_in(value, path=()):
    """The path to each number or null, and of a list to the first."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from numbers_in(item, (*path, key))
    elif isinstance(value, list):
        yield from numbers_in(value[0], (*path, 0)) if value else ()
    elif not isinstance(value, str | bool) and path != ("format_version",):
        yield path


def key_of(path):
    return next(step for step in reversed(path) if isinstance(step, str))


BUSY = busy_scene()
PATHS = {".".join(map(str, path)): path for path in numbers_in(BUSY)}


def changed(name, value):
    plain = group = copy.deepcopy(BUSY)
    for step in PATHS[name][:-1]:
        group = group[step]
    group[PATHS[name][-1]] = value
    return json.dumps(plain)


def flown(text):
    scene = scene_from_text(text)
    return fly(scene, api.load_trajectory(scene), 0.07).summary().text()


def test_the_scene_that_is_varied_gives_poses():
    scene, tracks = scene_from_text(yaml.safe_dump(BUSY)), []
    fly(scene, api.load_trajectory(scene), 0.07, on_track=tracks.append)
    assert tracks[-1].pose is not None


@pytest.mark.long
def test_no_number_of_a_scene_is_unbounded():
    for name in PATHS:
        with pytest.raises(api.InputError, match=rf"{key_of(PATHS[name])}\S*: expected a (whole )?number"):
            scene_from_text(changed(name, -1e200))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["sweep.symbol_period_s", "site.tx_array.spacing", "site.irs_array.spacing"])
def test_a_tiny_divisor_opens_and_flies_like_a_small_one(name):
    assert flown(changed(name, 1e-300)) == flown(changed(name, 1e-30))


def test_a_tiny_symbol_period_in_a_capture_gives_a_pose(tmp_path):
    scene, path = SMALL_SCENE, tmp_path / "tiny.npz"
    frozen = replace(scene.search_plan, symbol_period_s=0.0)
    samples = api.Radio(scene).measure(frozen, api.load_trajectory(scene), 0.0).samples
    api.write_capture(path, scene.site, replace(frozen, symbol_period_s=1e-300), [0.0], [samples])
    outcome = tmirs("estimate", path)
    assert outcome.status == 0 and outcome.out.splitlines()[1].split()[1] == "ok"


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", PATHS)
def test_the_ends_of_a_range_give_a_flight_or_a_clear_error(name):
    allowed = RANGES[key_of(PATHS[name])]
    for value in {allowed.low, allowed.high, min(allowed.high, 1e300), 0, TINY}:
        if value in allowed:
            with suppress(api.InputError):
                assert flown(changed(name, value))
