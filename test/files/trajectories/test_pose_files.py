from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from stored_files import SMALL_SCENE, seeded
from tmirs_ros.files.trajectories import pose_files
from tmirs_ros.files.trajectories.pose_files import read_recording
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.errors import InputError

TIMES = np.arange(6) * 0.1
POSITIONS = np.column_stack([np.cos(TIMES) * 1200, -np.sin(TIMES), TIMES])
TURNS = Rotation.from_euler("zx", np.column_stack([TIMES + 0.3, -TIMES / 4]))
TUM = np.column_stack([TIMES, POSITIONS, TURNS.as_quat()])
W_FIRST = TUM[:, [0, 1, 2, 3, 7, 4, 5, 6]]
KITTI = np.concatenate([TURNS.as_matrix(), POSITIONS[:, :, None]], axis=2).reshape(-1, 12)
EUROC_HEADER = (
    "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n"
)
ROSTOPIC_HEADER = "%time,{0}x,{0}y,{0}z,{1}x,{1}y,{1}z,{1}w,field.frame_id\n".format(
    "field.pose.position.", "field.pose.orientation."
)


def lines(rows, separator=" ", start="", end="", cell="{:.9f}"):
    return "".join(start + separator.join(map(cell.format, row)) + end + "\n" for row in rows)


def in_nanoseconds(rows, start=1.4e18):
    return np.column_stack([start + rows[:, 0] * 1e9, rows[:, 1:]])


def widened(rows, count):
    return np.hstack([rows, np.zeros((len(rows), count))])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("poses") / "path.txt"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_recording(path)

    read.path = path
    return read


def assert_same_poses(recording):
    np.testing.assert_allclose(recording.times - recording.times[0], TIMES, atol=1e-6)
    np.testing.assert_allclose(recording.positions, POSITIONS, atol=1e-8)
    np.testing.assert_allclose(recording.rotations, TURNS.as_matrix(), atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("TUM", lines(TUM)),
        ("TUM", lines(widened(TUM, 12))),
        ("KITTI", lines(KITTI, cell="{:.12e}")),
        ("EuRoC", lines(widened(in_nanoseconds(W_FIRST), 9), ",")),
        ("EuRoC", EUROC_HEADER + lines(in_nanoseconds(W_FIRST, start=0), ",")),
    ],
    ids=range(5),
)
def test_the_format_is_detected(read, kind, text):
    assert read(text).format == kind
    assert_same_poses(read(text))


FORMS = {
    "w first": "# t x y z qw qx qy qz\n" + lines(W_FIRST),
    "words in the header": "# columns are t x y z and qw qx qy qz\n" + lines(W_FIRST),
    "columns reversed": "qw,qz,qy,qx,z,y,x,time\n" + lines(TUM[:, ::-1], ","),
    "an index column": ",t,x,y,z,qx,qy,qz,qw\n" + lines(TUM, ",", start="7,"),
    "a column of remarks": "t,x,y,z,qx,qy,qz,qw,note\n"
    + lines(TUM[:3], ",", end=",ok")
    + lines(TUM[3:], ",", end=","),
    "rostopic": ROSTOPIC_HEADER + lines(in_nanoseconds(TUM), ",", end=",map"),
    "milliseconds": lines(TUM * [1e3, *[1] * 7] + [1.7e12, *[0] * 7]),
    "an empty first column": lines(TUM, ";", start=";", end=";;"),
    "quoted decimal commas": lines(TUM, "|", cell='"{:.9f}"').replace(".", ",").replace("|", ","),
    "whole rows quoted": lines(TUM, ",", start='"', end='"'),
    "remarks": lines(TUM[:2], end=" # slow") + "# a pause\n% more\n" + lines(TUM[2:]),
    "a repeated header": "".join("t x y z qx qy qz qw\n" + lines(part) for part in (TUM[:3], TUM[3:])),
    "neighbours swapped": lines(TUM[[0, 2, 1, 3, 4, 5]]),
    "newest first": lines(TUM[::-1]),
    "typeset minus signs": lines(TUM).replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_layouts_give_the_same_poses(read, form):
    assert_same_poses(read(FORMS[form]))


@seeded(150)
@given(
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";", "; ", " | "]),
    decimal_comma=st.booleans(),
    title=st.sampled_from(["", "Flight 7 of 2024\n\n", "# H\xf6he: 3 m\n", "sep=;\n"]),
    header=st.sampled_from(["", "# timestamp tx ty tz qx qy qz qw", "Time X Y Z QX QY QZ QW"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", " \r\n\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    scales=st.lists(st.floats(0.1, 100) | st.floats(-100, -0.1), min_size=6, max_size=6),
)
def test_files_as_people_save_them(read, separator, decimal_comma, title, header, line_end, encoding, scales):
    body = lines(np.hstack([TUM[:, :4], TUM[:, 4:] * np.c_[scales]]), separator)
    if decimal_comma and "," not in separator:
        body = body.replace(".", ",")
    text = title + header.replace("# ", "#").replace(" ", separator) + "\n" + body
    assert_same_poses(read(text.replace("\n", line_end), encoding))


def with_cell(row, column, cell):
    cells = [line.split() for line in lines(TUM).splitlines()]
    cells[row][column] = cell
    return lines(cells, ",", cell="{}")


@pytest.mark.parametrize("column", [1, 4])
def test_one_nan_makes_a_row_a_dropout(read, caplog, column):
    assert read(with_cell(4, column, "nan")).positions == pytest.approx(np.delete(POSITIONS, 4, 0))
    assert "dropouts: line 5" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# nothing\n", "expected rows of numbers"),
        (lines(TUM[:1]), "at least two poses"),
        (lines(TUM[:, :7]), "line 1: expected 8 (TUM), 12 (KITTI) or 17 (EuRoC) numbers a row, got 7"),
        (lines(TUM) + "0.6 1 2", "line 7: expected 8 columns as on line 1, got 3"),
        (with_cell(2, 3, "high"), "line 3: expected a number in column 4, got 'high'"),
        (with_cell(2, 3, ""), "line 3: expected a number in column 4, got an empty cell"),
        (with_cell(0, 0, "#DIV/0!"), "line 1: expected a number in column 1, got '#DIV/0!'"),
        (with_cell(1, 1, '"1,194.5"'), "line 2: expected a number in column 2"),
        (with_cell(4, 1, "inf"), "line 5: expected finite numbers"),
        (with_cell(4, 1, "1e12"), "line 5: expected a position in metres"),
        (with_cell(4, 0, "-30"), "line 5: expected stamps that rise"),
        (with_cell(5, 0, "1e6"), "span at most 14400"),
        (lines(TUM * [1, 1, 1, 1, 0, 0, 0, 0]), "line 1: expected a quaternion that is not zero"),
        (lines(widened(TUM, 4)), "line 1: expected 12 numbers to be a KITTI pose"),
        (lines(in_nanoseconds(TUM)), "whether w comes first"),
        ("frame x y z qw qx qy qz\n" + lines(W_FIRST), "expected it to name stamp too"),
        ("t x y z w x y z\n" + lines(W_FIRST), "expected it to name qx, qy, qz too"),
    ],
    ids=range(17),
)
def test_a_wrong_file_names_the_cause(read, text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{read.path}: ") and words in str(caught.value)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(pose_files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="at most 128 MB"):
        read_recording(tmp_path / "huge.txt")


@seeded(200)
@given(
    text=st.sampled_from([*FORMS.values(), lines(KITTI)]),
    place=st.floats(0, 1),
    removed=st.integers(0, 40),
    inserted=st.text(' \n,;|"#.-e09x\0', max_size=4),
)
def test_any_damage_gives_a_finite_path_or_an_input_error(read, text, place, removed, inserted):
    start = int(place * len(text))
    read.path.write_text(text[:start] + inserted + text[start + removed :], encoding="utf-8")
    with suppress(InputError):
        path = load_trajectory(SMALL_SCENE, read.path)
        motion = path.motion(np.linspace(0.0, path.duration_s, 9))
        assert all(np.isfinite(values).all() for values in vars(motion).values())
