"""One climbing arc as motion capture, autopilots, simulators and receivers write it, with their faults."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scenarios import SHARED, needs_shared
from stored_files import SMALL_SCENE
from tmirs_ros.files.trajectories.pose_files import read_recording
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.errors import InputError

T = np.arange(121) * 0.05
FRAME = np.arange(121)
X, Y, Z = 3 * np.cos(0.6 * T), 3 * np.sin(0.6 * T), 1 + 0.5 * T
ROLL, PITCH, YAW = np.full(121, -0.1), 0.1 * np.sin(T), 0.6 * T + np.pi / 2
TURNS = Rotation.from_euler("ZYX", np.c_[YAW, PITCH, ROLL])
QX, QY, QZ, QW = TURNS.as_quat().T
POSE = (X, Y, Z, QX, QY, QZ, QW)
# As a pilot reads them: heading clockwise from north, nose up positive.
AVIATION = np.c_[np.pi / 2 - YAW, -PITCH, ROLL]
NED_Q = np.roll(Rotation.from_euler("ZYX", AVIATION).as_quat(), 1, axis=1).T
Y_UP = (X, Z, -Y, QX, QZ, -QY, QW)
Y_UP_EULER = Rotation.from_quat(np.transpose(Y_UP[3:])).as_euler("XYZ", degrees=True).T
# At 49 degrees north on WGS 84, a degree of latitude is 111209.7 m and one of longitude 73171.8 m.
LATITUDE, LONGITUDE = 49 + Y / 111209.7, 8.4 + X / 73171.8
EARTH_TURN = Rotation.from_euler("ZX", [8.4 + 90, 90 - 49], degrees=True)
EARTH = (EARTH_TURN.apply(np.c_[X, Y, Z]) + [4147449.0, 612442.0, 4790559.0]).T
VICON = "Objects\n20\n,,Global Angle a:a,,,,,\nFrame,Sub Frame,RX,RY,RZ,{}TX,TY,TZ\n,,{},mm,mm,mm\n"
MOTIVE = (
    "Format Version,1.23,Take Name,a,Capture Frame Rate,20,Export Frame Rate,20,Total Frames in Take,121,"
    "Rotation Type,{},Length Units,{},Coordinate Space,Global\n\n"
    ",Type{}\n,ID{}\n,{},Position,Position,Position\n"
    "Frame,Time (Seconds),X,Y,Z,{}X,Y,Z\n"
)


def table(*columns, separator=","):
    cells = [
        [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in np.broadcast_to(c, 121)]
        for c in columns
    ]
    return "".join(separator.join(row) + "\n" for row in zip(*cells, strict=True))


def motive(kind, unit, count):
    w = "W," * (count == 4)
    return MOTIVE.format(kind, unit, ",Rigid Body" * (count + 3), ",1" * (count + 3), ",Rotation" * count, w)


EXPORTS = {
    "vicon": VICON.format("", "rad,rad,rad")
    + table(FRAME + 1, 0, *TURNS.as_rotvec().T, X * 1e3, Y * 1e3, Z * 1e3),
    "vicon, degrees and tabs": (
        VICON.format("", "deg,deg,deg")
        + table(FRAME, 0, *np.degrees(TURNS.as_rotvec().T), X * 1e3, Y * 1e3, Z * 1e3)
    ).replace(",", "\t"),
    "vicon, quaternions": VICON.format("RW,", ",,,") + table(FRAME, 0, *POSE[3:], X * 1e3, Y * 1e3, Z * 1e3),
    "motive": motive("Quaternion", "Meters", 4) + table(FRAME, T, *Y_UP[3:], *Y_UP[:3]),
    "motive, angles": motive("XYZ", "Millimeters", 3)
    + table(FRAME, T, *Y_UP_EULER, X * 1e3, Z * 1e3, -Y * 1e3),
    "px4": "timestamp,timestamp_sample,position[0],position[1],position[2],q[0],q[1],q[2],q[3],velocity[0]\n"
    + table(9e7 + T * 1e6, 0, Y, X, -Z, *NED_Q, "nan"),
    "airsim": "VehicleName\tTimeStamp\tPOS_X\tPOS_Y\tPOS_Z\tQ_W\tQ_X\tQ_Y\tQ_Z\tImageFile\n"
    + table("Drone 1", 1.7e12 + T * 1e3, Y, X, -Z, *NED_Q, "a.png;b.png", separator="\t"),
    "north east down": "TimeUS,PN,PE,PD,Roll (deg),Pitch (deg),Yaw (deg)\n"
    + table(T * 1e6, Y, X, -Z, *np.degrees(AVIATION.T[::-1])),
    "motive, tabs": (motive("Quaternion", "Meters", 4) + table(FRAME, T, *Y_UP[3:], *Y_UP[:3])).replace(
        ",", "\t"
    ),
    "commas among the names": "time, lon lat alt, qx qy qz qw\n"
    + table(T, LONGITUDE, LATITUDE, *POSE[2:], separator=" "),
    "q0": "time,x,y,z,q0,q1,q2,q3\n" + table(T, X, Y, Z, QW, QX, QY, QZ),
    "units in brackets": "# time [ms] x [cm] y [cm] z [ft] qx qy qz qw\n"
    + table(T * 1e3, X * 100, Y * 100, Z / 0.3048, *POSE[3:], separator=" "),
    "units as endings": "t_us;x_mm;y_mm;z_mm;roll_rad;pitch_rad;yaw_rad\n"
    + table(T * 1e6, X * 1e3, Y * 1e3, Z * 1e3, ROLL, PITCH, YAW, separator=";"),
    "a row of units": "t,x,y,z,qx,qy,qz,qw\nms,mm,mm,mm,-,-,-,-\n"
    + table(T * 1e3, X * 1e3, Y * 1e3, Z * 1e3, *POSE[3:]),
    "seconds and nanoseconds": "sec,nsec,x,y,z,qx,qy,qz,qw\n" + table(FRAME // 20, FRAME % 20 * 5e7, *POSE),
    "ros2 topic echo": table(1.7e9 + FRAME // 20, FRAME % 20 * 5e7, "map", "base_link", *POSE, 0, 0, 0),
    "latitude": "timestamp,longitude,latitude,altitude,qx,qy,qz,qw\n"
    + table(T, LONGITUDE, LATITUDE, Z, *POSE[3:]),
    "heading": "t,lat,lon,alt,heading_rad,pitch_rad,roll_rad\n"
    + table(T, LATITUDE, LONGITUDE, Z, *AVIATION.T),
    "earth-centred": table(T, *EARTH, *(EARTH_TURN * TURNS).as_quat().T),
    "earth-centred, level attitude": table(T, *EARTH, *POSE[3:]),
    "utm as far out as the Earth's radius": table(T, X + 5e5, Y + 6.355e6, *POSE[2:]),
    "a foreign word for time": "Zeit,X,Y,Z,QX,QY,QZ,QW\n" + table(T, *POSE),
    "a shared prefix": "t,gt_x_mm,gt_y_mm,gt_z_mm,gt_qw,gt_qx,gt_qy,gt_qz\n"
    + table(T, X * 1e3, Y * 1e3, Z * 1e3, QW, QX, QY, QZ),
    "axes first": "time,x_pos,y_pos,z_pos,x_quat,y_quat,z_quat,w_quat\n" + table(T, *POSE),
    "a remark with names in it": "# x is north, y is west and z is up, t in seconds\n"
    + table(T, *POSE, separator=" "),
    "numbered from one": "t,x,y,z,q1,q2,q3,q4\n" + table(T, *POSE),
    "a remark of eight words": "# the second flight in the hall on Monday\n" + table(T, *POSE, separator=" "),
}


@pytest.fixture
def load(tmp_path):
    def load(text, world_axes="auto"):
        (tmp_path / "path.csv").write_text(text)
        scene = replace(SMALL_SCENE, flight=replace(SMALL_SCENE.flight, world_axes=world_axes))
        return load_trajectory(scene, tmp_path / "path.csv")

    return load


def assert_arc(path, inner=slice(5, -5)):
    assert path.duration_s == pytest.approx(6.0, abs=1e-5)
    motion, positions = path.motion(T[inner]), np.c_[X, Y, Z][inner]
    np.testing.assert_allclose(motion.position - motion.position[0], positions - positions[0], atol=2e-3)
    np.testing.assert_allclose(motion.rotation, TURNS.as_matrix()[inner], atol=2e-3)


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_arc(load, caplog, name):
    assert_arc(load(EXPORTS[name]))
    assert not caplog.text


def test_axes_that_the_file_leaves_open_are_an_option(load, caplog):
    assert_arc(load(table(T, *Y_UP), "y_up"))
    assert_arc(load(table(T, Y, X, -Z, *NED_Q[1:], NED_Q[0]), "ned"))
    assert_arc(load(motive("Quaternion", "Meters", 4) + table(FRAME, T, *POSE[3:], X, Y, Z), "z_up"))
    assert_arc(load(EXPORTS["heading"].replace("heading", "yaw"), "ned"))
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(T, *Y_UP), "give --world-axes y_up"),
        (table(T, LATITUDE, LONGITUDE, *POSE[2:]), "if they are latitude and longitude"),
        ("# all lengths in mm\n" + table(T, *POSE), "a remark mentions 'mm'"),
        ("t,x [ell],y,z,qx,qy,qz,qw\n" + table(T, *POSE), "column 2: 'ell' is no unit"),
        ("#timestamp [ns],x,y,z,qx,qy,qz,qw\n" + table(1.4e9 + T, *POSE), "cannot be in the header's unit"),
        (table(T, X + (T > 3), *POSE[1:]), "jumps and stays there, which is smoothed over: line 62"),
    ],
    ids=range(6),
)
def test_a_doubt_gets_a_warning(load, caplog, text, words):
    assert load(text).duration_s == pytest.approx(6.0) and words in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c,d,e,f,g,h\n" + table(T, *POSE), "'a,b,c,d,e,f,g,h' is not understood"),
        ("t,x,y,z,q1,q2,q3,q4\n" + table(T, X, Y, Z, QW, QX, QY, QZ), "name qx, qy, qz, qw too"),
        ("t,x,y,z,vx,vy,vz,speed\n" + table(T, X, Y, Z, -Y, X, 0.5, 3), "name qx, qy, qz, qw too"),
        ("frame,x,y,z,qx,qy,qz,qw\n" + table(FRAME, *POSE), "name stamp too"),
        ("t,x,y,z,roll,pitch,yaw,v\n" + table(T, X, Y, Z, ROLL, PITCH, YAW, 1), "as in 'roll [deg]'"),
        ("t,x [deg],y [deg],z,qx,qy,qz,qw\n" + table(T, *POSE), "column 2: expected a unit for x, got 'deg'"),
        ("t,lat,lon,alt,qx,qy,qz,qw\n" + table(T, LATITUDE * 1e7, *POSE[1:]), "line 2: expected a latitude"),
        (
            "t [ms];x;y;z;qx;qy;qz;qw\n" + table([f"{n * 50:,}" for n in FRAME], *POSE, separator=";"),
            "line 22: expected stamps that rise",
        ),
        (EXPORTS["heading"].replace("heading", "yaw"), "expected --world-axes"),
        (EXPORTS["vicon"].replace("\n20\n", "\n"), "expected the frame rate"),
        (EXPORTS["motive"].partition("\n")[2], "expected Length Units"),
        (
            table(T, X, Y, Z, QW, QX, QY, QZ, 0, 0, 0),
            "got 11; other rows need a first line such as 'time [s], x",
        ),
    ],
    ids=range(12),
)
def test_a_header_that_is_not_understood_is_an_error(load, text, words):
    with pytest.raises(InputError) as caught:
        load(text)
    assert words in str(caught.value)


def spoilt(rows, change):
    values = np.transpose(POSE)
    values[rows] = change(values[rows])
    return table(T, *values.T)


def flipped(values):
    turns = Rotation.from_quat(values[:, 3:]) * Rotation.from_euler("x", 170, degrees=True)
    return np.c_[values[:, :3], turns.as_quat()]


@pytest.mark.parametrize(
    ("rows", "change", "words"),
    [
        ([60, 61, 62], lambda _: [0, 0, 0, 0, 0, 0, 1], "dropouts: lines 61-63"),
        ([*range(10, 110, 2)], lambda _: [0, 0, 0, 0, 0, 0, 1], "27, 29 and 40 more"),
        ([40, 80], lambda _: 0, "dropouts: lines 41, 81"),
        ([40], lambda _: np.nan, "dropouts: line 41"),
        ([*range(50, 56)], lambda _: np.transpose(POSE)[49], "dropouts: lines 51-56"),
        ([30, 70, 71], lambda values: values + [0, 0.5, 0, 0, 0, 0, 0], "spikes: lines 31, 71-72"),
        ([40, 41, 43, 44, 80], flipped, "flips: lines 41-42, 44-45, 81"),
    ],
    ids=range(7),
)
def test_dropouts_and_flips_are_left_out_and_named(load, caplog, rows, change, words):
    assert_arc(load(spoilt(rows, change)))
    assert words in caplog.text and len(caplog.records) == 1


def test_faults_at_either_end_and_blank_cells(load, tmp_path, caplog):
    lines = EXPORTS["vicon"].splitlines(keepends=True)
    lines[5], lines[6], lines[60] = "1,0,,,,,,\n", "2,0\n", "56,0,,,,,,\n"
    for text, words in (
        ("".join(lines), "dropouts: lines 6-7, 61"),
        ("".join(lines).replace(",", "\t"), "dropouts: lines 6-7, 61"),
        (spoilt([0, 1, 9], flipped), "flips: lines 1-2, 10"),
        (spoilt([0, 1, 120], lambda _: [0, 0, 0, 0, 0, 0, 1]), "dropouts: lines 1-2, 121"),
    ):
        caplog.clear()
        load(text)
        assert words in caplog.text and len(read_recording(tmp_path / "path.csv").times) == 118


def test_true_motion_is_not_taken_for_a_fault(load, tmp_path, caplog):
    rng, still = np.random.default_rng(0), (0, 0, 0, 1)
    somersaults = Rotation.from_euler("y", 20 * T[:, None]).as_quat().T
    for text in (
        table(T, X - 3, Y, Z - 1, *POSE[3:]),  # odometry starts at zero
        table(T, np.maximum(T - 2, 0) ** 2 / 4, 0, 0, *still),  # waits there
        table(T, *(POSE[:3] + rng.normal(0, 0.05, (3, 121))), *POSE[3:]),
        table(T + rng.uniform(-0.02, 0.02, 121), 10 * T, 0, 0, *still),
        table(T, X, Y, Z, *somersaults),
        table(FRAME, FRAME % 2, 0, 0, 0, 0, FRAME % 2, 1),  # waypoints, a second apart
    ):
        (tmp_path / "path.csv").write_text(text)
        assert len(read_recording(tmp_path / "path.csv").times) == 121 and not caplog.text


@needs_shared
def test_recorded_flights_lose_no_pose(caplog):
    with caplog.at_level(logging.WARNING):
        assert all(len(read_recording(file).times) > 100 for file in (SHARED / "trajectories").glob("*.*"))
    assert "left out" not in caplog.text and "mentions" not in caplog.text
