import math

import numpy as np
import pytest
from PIL import Image
from world_files import assert_spans, holders, read, refusal, written

FREE, UNKNOWN, OCCUPIED = 254, 205, 0
KEYS = {"resolution": 0.05, "origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}


def saved(folder, picture, image="map.pgm", **keys):
    Image.fromarray(np.asarray(picture, getattr(picture, "dtype", np.uint8))).save(folder / image)
    keys = {"image": image, **KEYS, **keys}
    return written(folder / "map.yaml", "".join(f"{k}: {v}\n" for k, v in keys.items() if v is not None))


def cover(path, shape, cell_m=0.05):
    """How many boxes stand on each pixel."""
    row, column = np.indices(shape).reshape(2, -1)
    points = np.column_stack([column + 0.5, shape[0] - row - 0.5, row * 0 + 1]) * cell_m
    return holders(read(path, height_m=2), points).reshape(shape)


@pytest.mark.parametrize("image", ["map.pgm", "map.png", "map.bmp"])
def test_each_occupied_cell_is_in_one_box(tmp_path, image):
    occupied = np.random.default_rng(1).random((23, 31)) < 0.6
    path = saved(tmp_path, np.uint8(np.where(occupied, OCCUPIED, FREE)), image, resolution=0.5)
    assert (cover(path, occupied.shape, 0.5) == occupied).all()


def test_the_origin_is_the_lower_left_corner_and_the_files_pose_moves_it(tmp_path):
    path = saved(tmp_path, [[FREE, FREE, OCCUPIED], [FREE] * 3], resolution=1, origin=[10, 20, math.pi / 2])
    assert_spans(read(path, height_m=4), [8, 22, 0], [9, 23, 4])
    assert_spans(read(path, height_m=4, position=(1, 2, 3), rpy_deg=(0, 0, -90)), [23, -7, 3], [24, -6, 7])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [1, 1, 1, 0, 0, 0, 0]),
        ({"mode": "Scale", "another_tools_key": 3}, [1, 1, 1, 0, 0, 0, 0]),
        ({"negate": 1}, [0, 0, 0, 0, 0, 1, 1]),
        ({"negate": "true"}, [0, 0, 0, 0, 0, 1, 1]),
        ({"occupied_thresh": 0.9}, [1, 0, 0, 0, 0, 0, 0]),
        ({"mode": "raw", "negate": 1}, [0, 0, 1, 1, 1, 0, 0]),
    ],
)
def test_shades_mean_what_they_do_to_nav2(tmp_path, keys, expected):
    assert cover(saved(tmp_path, [[0, 64, 89, 90, 100, 166, 255]], **keys), (1, 7)).tolist() == [expected]


def test_colours_count_by_their_brightness_and_what_is_transparent_is_unknown(tmp_path):
    picture = [[(0, 0, 255, 255), (0, 255, 0, 255), (0, 0, 0, 255), (0, 0, 0, 254)]]
    assert cover(saved(tmp_path, picture, "map.png"), (1, 4)).tolist() == [[1, 0, 1, 0]]


def test_sixteen_bits(tmp_path):
    path = saved(tmp_path, np.uint16([[20000, 60000]]), "map.png")
    assert cover(path, (1, 2)).tolist() == [[1, 0]]


def test_a_pgm_in_plain_text(tmp_path):
    pytest.importorskip("PIL", minversion="9.2")
    path = saved(tmp_path, [[0]])
    written(tmp_path / "map.pgm", "P2\n# by hand\n2 1\n15\n15 4\n")
    assert cover(path, (1, 2)).tolist() == [[0, 1]]


@pytest.mark.parametrize("free_thresh", [0.196, 0.25])
def test_a_scanned_rack_is_solid_but_a_room_the_outdoors_and_an_unseen_patch_are_not(tmp_path, free_thresh):
    picture = np.full((70, 110), UNKNOWN, np.uint8)
    picture[4:66, 4:106], picture[5:65, 5:105] = OCCUPIED, FREE
    picture[10:30, 10:90], picture[11:29, 11:89] = OCCUPIED, UNKNOWN
    picture[10:30, 40], picture[10, 60:64], picture[9, 20:80:7] = FREE, UNKNOWN, OCCUPIED
    picture[40:60, 10:30], picture[41:59, 11:29] = OCCUPIED, FREE
    picture[45:55, 60:80], picture[50, 95] = UNKNOWN, OCCUPIED
    path = saved(tmp_path, picture, free_thresh=free_thresh)
    solid = cover(path, picture.shape)
    assert solid[10:30, 10:90].all() and solid[picture == OCCUPIED].all() and solid.max() == 1
    assert not (solid[:4].any() or solid[41:59, 11:29].any() or solid[32:64, 32:94].any())
    boxes = read(path, height_m=2).boxes
    assert len(boxes) < 30 and (4.0, 1.0, 2.0) in [box.size for box in boxes]


def test_a_door_in_a_thick_wall_stays_open(tmp_path):
    picture = np.full((9, 9), FREE, np.uint8)
    picture[2:7], picture[:, 4] = OCCUPIED, FREE
    assert not cover(saved(tmp_path, picture, resolution=0.5), (9, 9), 0.5)[:, 4].any()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resolution": None}, "has the key 'resolution'"),
        ({"resolution": 0}, "line 2: resolution: expected a number"),
        ({"origin": [0, 0]}, "line 3: origin: expected a list of 3"),
        ({"occupied_thresh": 65}, "occupied_thresh: expected a number from 0 to 1"),
        ({"mode": "binary"}, "trinary, scale or raw"),
        ({"negate": 1}, "no occupied cell"),
    ],
)
def test_bad_keys(tmp_path, keys, cause):
    assert cause in refusal(saved(tmp_path, [[OCCUPIED]], **keys), height_m=2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "map.pgm: No such file"),
        (b"", "empty"),
        (b"P5\n40 40\n255\n\0\0", "damaged"),
        (b"<html>", "another kind"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"P5\n9000 9000\n255\n", "at most 64,000,000 pixels"),
        (b"P5\n90000 90000\n255\n", "at most 64,000,000 pixels"),
    ],
)
def test_bad_images(tmp_path, content, cause):
    path = saved(tmp_path, [[OCCUPIED]])
    (tmp_path / "map.pgm").unlink() if content is None else written(tmp_path / "map.pgm", content)
    assert cause in refusal(path, height_m=2)


def test_a_map_needs_a_height_and_no_key_of_a_mesh(tmp_path):
    path = saved(tmp_path, [[OCCUPIED]])
    assert "set `height_m`" in refusal(path)
    assert "`units` applies to a mesh, not to a Nav2 map" in refusal(path, height_m=2, units="mm")
    assert "name the map's YAML file" in refusal(tmp_path / "map.pgm", height_m=2)


def test_too_many_boxes(tmp_path):
    picture = np.full((900, 900), FREE, np.uint8)
    picture[::4, ::4] = OCCUPIED
    assert "at most 50,000 boxes" in refusal(saved(tmp_path, picture), height_m=2)
