import math
import os

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from world_files import area, assert_spans, holders, read, refusal, written

from tmirs_ros.files.worlds.sdf import sdf_world

BOX = "<box><size>2 4 6</size></box>"
TURN = f"0 0 {math.pi / 2}"
FUEL = "https://fuel.gazebosim.org/1.0/OpenRobotics/models"


@pytest.fixture(autouse=True)
def no_gazebo(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in [name for name in os.environ if name.startswith(("GZ_", "IGN_", "GAZEBO_", "SDF_"))]:
        monkeypatch.delenv(name)


def link(shape=BOX, more="", kind="collision", name="l", pose=""):
    return f'<link name="{name}">{more}<{kind} name="c">{pose}<geometry>{shape}</geometry></{kind}></link>'


def model(inside=None, name="m"):
    return f'<model name="{name}">{link() if inside is None else inside}</model>'


def include(uri, more=""):
    return f"<include><uri>{uri}</uri>{more}</include>"


def world(folder, inside):
    return written(
        folder / "a/worlds/w.sdf", f'<sdf version="1.10">\n<world name="w">\n{inside}</world></sdf>'
    )


def installed(folder, inside=None):
    files = '<sdf version="1.9">old.sdf</sdf><sdf version="1.10">new.sdf</sdf>'
    written(folder / "model.config", f"<model><name>Nuts & bolts</name>{files}</model>")
    return written(folder / "new.sdf", f'<sdf version="1.10">{model(inside, folder.name)}</sdf>')


@pytest.mark.parametrize(
    "turned",
    [
        f"<pose>10 0 0 {TURN}</pose>",
        '<pose degrees="true">10 0 0 0 0 90</pose>',
        '<pose rotation_format="quat_xyzw">10 0 0 0 0 1 1</pose>',
    ],
)
def test_poses_compose_from_the_model_to_the_collision(tmp_path, turned):
    inner = link(more="<pose>0 2 0 0 0 0</pose>", pose="<pose>0 0 3 0 0 0</pose>")
    path = world(tmp_path, model(turned + model("<pose>1 0 0 0 0 0</pose>" + inner, "inner")))
    assert_spans(read(path), [6, 0, 0], [10, 2, 6])
    assert_spans(read(path, position=(0, 0, 1), rpy_deg=(0, 0, 90)), [-2, 6, 1], [0, 10, 7])
    assert read(path).boxes[0].name == "m::inner"


def test_roll_comes_before_pitch_and_pitch_before_yaw(tmp_path):
    solids = read(world(tmp_path, model('<pose degrees="1">0 0 0 90 90 180</pose>' + link())))
    np.testing.assert_allclose(solids.rotations[0], [[0, -1, 0], [0, 0, 1], [-1, 0, 0]], atol=1e-6)


def test_a_box_that_ends_up_pitched_by_a_right_angle_keeps_its_axes(tmp_path):
    angles = np.random.default_rng(0).uniform(-3, 3, (20, 3))
    outer, whole = Rotation.from_euler("xyz", angles), Rotation.from_euler("xyz", [0.4, math.pi / 2, 0])
    pose = "<pose>0 0 0 {} {} {}</pose>".format
    pairs = zip(angles, (outer.inv() * whole).as_euler("xyz"), strict=True)
    solids = read(world(tmp_path, "".join(model(pose(*a) + link(more=pose(*b))) for a, b in pairs)))
    np.testing.assert_allclose(solids.rotations, [whole.as_matrix()] * 20, atol=1e-6)


def test_poses_may_be_relative_to_frames_joints_and_nested_links(tmp_path):
    inner = model("<pose>0 0 1 0 0 0</pose><link name='hook'><pose>1 0 0 0 0 0</pose></link>", "inner")
    frames = '<frame name="f" attached_to="inner::hook"><pose>0 2 0 0 0 0</pose></frame>'
    frames += '<joint name="j" type="fixed"><child>f</child><pose>0 0 4 0 0 0</pose></joint>'
    body = link(more="<pose>9 9 9 1 1 1</pose>", pose='<pose relative_to="j"/>')
    dock = f'<frame name="dock"><pose relative_to="world">10 0 0 {TURN}</pose></frame>'
    path = world(tmp_path, model('<pose relative_to="dock"/>' + body + frames + inner) + dock)
    assert_spans(read(path), [6, 0, 2], [10, 2, 8])


def test_an_include_replaces_the_name_and_the_pose(tmp_path):
    installed(tmp_path / "a/models/rack", "<pose>0 0 3 0 0 0</pose>" + link(more="<pose>1 0 0 0 0 0</pose>"))
    pose = f"<pose>5 0 0 {TURN}</pose>"
    mores = ("", f"<name>b</name>{pose}", f"<name>c</name>{pose}<placement_frame>l</placement_frame>")
    solids = read(world(tmp_path, "".join(include("model://rack", more) for more in mores)))
    assert [box.name for box in solids.boxes] == ["rack", "b", "c"]
    np.testing.assert_allclose(solids.centres, [[1, 0, 3], [5, 1, 0], [5, 0, 0]], atol=1e-9)


def test_a_merged_include_lends_its_frames(tmp_path):
    installed(tmp_path / "a/models/part", '<frame name="f"><pose>1 0 0 0 0 0</pose></frame>')
    merged = f'<include merge="true"><uri>model://part</uri><pose>0 0 5 {TURN}</pose></include>'
    assert_spans(
        read(world(tmp_path, model(merged + link(more='<pose relative_to="f"/>')))), [-2, 0, 2], [2, 2, 8]
    )


@pytest.mark.parametrize(
    ("uri", "folder", "variable"),
    [
        ("model://rack", "x/rack", "GZ_SIM_RESOURCE_PATH"),
        ("model://rack", "x/rack", "IGN_GAZEBO_RESOURCE_PATH"),
        ("model://rack/", "x/rack", "GAZEBO_MODEL_PATH"),
        ("rack", "x/rack", "SDF_PATH"),
        ("package://depot/rack", "x/share/depot/rack", "AMENT_PREFIX_PATH"),
        ("package://a/parts/rack", "a/parts/rack", None),
        ("model://rack", "home/.gazebo/models/rack", None),
        ("model://rack", "a/worlds/rack", None),
        ("../../x/rack/new.sdf", "x/rack", None),
        ("file://models/rack", "a/models/rack", None),
        ("file://{}/x/rack", "x/rack", None),
        (f"{FUEL}/Big Rack", "home/.gz/fuel/fuel.gazebosim.org/openrobotics/models/big rack/12", None),
        (
            f"{FUEL}/Big%20Rack/3",
            "home/.ignition/fuel/fuel.ignitionrobotics.org/OpenRobotics/models/Big Rack/3",
            None,
        ),
    ],
)
def test_where_a_model_and_its_mesh_are_found(tmp_path, monkeypatch, uri, folder, variable):
    installed(tmp_path / folder, link("<mesh><uri>meshes/a.obj</uri></mesh>"))
    written(tmp_path / folder / "meshes/a.obj", "v 0 0 0\nv 1 0 0\nv 0 2 3\nf 1 2 3")
    installed((tmp_path / folder).with_name("4"))  # another version, in the Fuel cache
    if variable:
        monkeypatch.setenv(variable, f"{tmp_path}/absent:{tmp_path}/x")
    assert_spans(read(world(tmp_path, include(uri.format(tmp_path)))), [0, 0, 0], [1, 2, 3])


def test_a_missing_include_names_the_uri_who_asks_and_where_it_was_looked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(tmp_path / "x"))
    asker = installed(tmp_path / "x/aisle", "\n" + include("model://rack"))
    message = refusal(world(tmp_path, include("model://aisle")))
    assert message.startswith(f"{asker}: line 2: cannot find model://rack; looked in {tmp_path}/x, ")
    assert "not in the Fuel cache" in refusal(world(tmp_path, include(f"{FUEL}/Depot")))


@pytest.mark.parametrize(
    "uris", [("model://sun", "model://ground_plane"), (f"{FUEL}/Sun", f"{FUEL}/Ground Plane")]
)
def test_gazebos_own_sun_and_ground_need_no_files(tmp_path, caplog, uris):
    assert_spans(read(world(tmp_path, "".join(map(include, uris)))), [-50, -50, -0.1], [50, 50, 0])
    assert not caplog.text


def test_a_plane_is_a_slab_behind_it_as_large_as_it_looks(tmp_path):
    visual = "<visual><geometry><plane><size>6 8</size></plane></geometry></visual>"
    path = world(tmp_path, model(link("<plane><normal>2 0 0</normal></plane>", visual)))
    assert_spans(read(path, thickness_m=0.5), [-0.5, -4, -3], [0, 4, 3])


@pytest.mark.parametrize("radius", [0.05, 0.3, 1.0, 5.0])
def test_a_cylinder_is_boxes_that_are_round_to_three_centimetres(tmp_path, radius):
    solids = read(
        world(tmp_path, model(link(f"<cylinder><radius>{radius}</radius><length>4</length></cylinder>")))
    )
    angles = np.linspace(0.01, 2 * np.pi, 200)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert (
        holders(solids, circle * (radius - 0.03)).all()
        and not holders(solids, circle * (radius + 0.03)).any()
    )
    assert solids.extent.high[2] == pytest.approx(2) and not solids.meshes


@pytest.mark.parametrize(
    ("shape", "high", "volume"),
    [
        ("<sphere><radius>2</radius></sphere>", [2, 2, 2], 32 * math.pi / 3),
        ("<capsule><radius>1</radius><length>4</length></capsule>", [1, 1, 3], 16 * math.pi / 3),
        ("<ellipsoid><radii>1 2 3</radii></ellipsoid>", [1, 2, 3], 8 * math.pi),
        ("<cone><radius>1</radius><length>6</length></cone>", [1, 1, 3], 2 * math.pi),
        (
            "<polyline><point>2 -2</point><point>0 0</point><point>2 2</point><point>-2 0</point>"
            "<point>2 -2</point><height>3</height></polyline>",
            [2, 2, 3],
            12,
        ),
    ],
)
def test_other_shapes_are_closed_meshes(tmp_path, shape, high, volume):
    (mesh,) = read(world(tmp_path, model(link(shape)))).meshes
    np.testing.assert_allclose(mesh.vertices.max(0), high)
    assert abs(np.linalg.det(mesh.vertices[mesh.triangles]).sum()) / 6 == pytest.approx(volume, rel=0.04)
    edges = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    assert (np.unique(edges, axis=0, return_counts=True)[1] == 2).all()


def test_a_mesh_is_scaled_and_a_submesh_is_chosen_and_centred(tmp_path):
    written(tmp_path / "a/worlds/a.obj", "v 0 0 0\nv 1 0 0\nv 0 2 4\nv 9 9 9\no a\nf 1 2 3\no rack\nf 1 2 4")
    mesh = "<mesh><uri>a.obj</uri><scale>2 1 1</scale>"
    mesh += "<submesh><name>{}</name><center>1</center></submesh></mesh>"
    solids = read(world(tmp_path, model(link(mesh.format("a")))))
    assert_spans(solids, [-1, -1, -2], [1, 1, 2])
    assert area(solids.meshes[0]) == pytest.approx(math.sqrt(20))
    assert "did you mean 'rack'" in refusal(world(tmp_path, model(link(mesh.format("rak")))))


def test_a_mesh_keeps_its_axes_as_in_gazebo(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    for name in ("a.dae", "a.glb"):
        path = world(tmp_path, model(link(f"<mesh><uri>{name}</uri></mesh>")))
        trimesh.creation.box(bounds=[[0, 0, 0], [1, 2, 3]]).export(path.with_name(name))
        assert_spans(read(path), [0, 0, 0], [1, 2, 3])


def test_a_visual_counts_only_where_a_link_has_no_collision(tmp_path):
    visual = "<visual><geometry><mesh><uri>absent.dae</uri></mesh></geometry></visual>"
    solids = read(world(tmp_path, model(link(more=visual) + link("<box/>", kind="visual", name="k"))))
    assert [box.size for box in solids.boxes] == [(2, 4, 6), (1, 1, 1)]


def test_a_saved_state_moves_and_scales_models_and_links(tmp_path):
    state = '<model name="m"><pose>5 0 0 0 0 0</pose><scale>2 1 1</scale>'
    state += '<link name="k"><pose>0 7 0 0 0 0</pose></link></model>'
    solids = read(
        world(
            tmp_path, model("<pose>1 1 1 0 0 0</pose>" + link() + link(name="k")) + f"<state>{state}</state>"
        )
    )
    assert solids.centres.tolist() == [[5, 0, 0], [0, 7, 0]] and solids.boxes[0].size == (4, 4, 6)


def test_what_moves_is_left_out_and_named(tmp_path, caplog):
    hinge = '<joint name="j" type="revolute"><parent>{}</parent><child>l</child></joint>'
    models = {
        "shelf": link(),
        "parked": link() + hinge.format("k") + "<static>true</static>",
        "door": link() + hinge.format("world"),
        "robot": link("<mesh><uri>absent.dae</uri></mesh>") + hinge.format("k"),
        "drone": link() + '<plugin name="p" filename="p"/>',
        "hills": link("<heightmap/>"),
    }
    others = '<actor name="walker"/><light name="lamp"/><population name="cans"/>'
    solids = read(world(tmp_path, "".join(model(inside, name) for name, inside in models.items()) + others))
    assert [box.name for box in solids.boxes] == ["shelf", "parked", "door"]
    for note in (
        "<static> (robot, drone)",
        "<heightmap> shapes (hills)",
        "actors (walker)",
        "populations (cans)",
    ):
        assert note in caplog.text
    assert "got none but models that move" in refusal(world(tmp_path, model(models["drone"])))
    assert len(read(installed(tmp_path / "lone", models["drone"])).boxes) == 1


def test_xml_that_only_gazebo_takes(tmp_path):
    text = f'\n<!-- a -- b -->\n<?xml version="1.0"?><sdf><model name="Tür" gz:x="1">{link()}</model></sdf>'
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert_spans(read(written(tmp_path / "a.world", text.encode(encoding))), [-1, -2, -3], [1, 2, 3])


@pytest.mark.parametrize(
    ("inside", "cause"),
    [
        (model("<pose>1 2 3</pose>"), "line 3: expected 6 numbers in <pose>, got '1 2 3'"),
        (model("<pose>nan 0 0 0 0 0</pose>"), "expected 6 numbers"),
        (model(link("<box><size>1 -1 $(arg z)</size></box>")), "expected 3 numbers of 0 or more in <size>"),
        (model('<pose relative_to="dock"/>'), "there is no frame 'dock' in 'w'"),
        (model('<pose relative_to="m"/>'), "relative to itself"),
        (model(link("<mesh><uri>model://m/a.dae</uri></mesh>")), "cannot find model://m/a.dae"),
        (model(link("<mesh><uri>w.sdf</uri></mesh>")), "unknown kind of mesh"),
        (model(link("<polyline/>")), "got none"),
        ("<include/>", "expected a <uri>"),
        (include("w.sdf"), "cycle"),
        ("<model>", "line 3: not valid XML"),
        ("<model>" * 99 + "</model>" * 99, "at most 64 levels"),
        ("</world><world>", "one <world>"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_worlds(tmp_path, inside, cause):
    assert cause in refusal(world(tmp_path, inside))


def test_entities_are_not_expanded(tmp_path):
    text = f'<!DOCTYPE sdf [<!ENTITY a "1 1 1">]><sdf>{model(link("<box><size>&a;</size></box>"))}</sdf>'
    assert "got '&a;'" in refusal(written(tmp_path / "a.sdf", text))


def test_includes_that_go_round_or_multiply(tmp_path, monkeypatch):
    for number in range(30):
        installed(tmp_path / f"a/models/m{number}", include(f"model://m{(number + 1) % 30}") * 2)
    path = world(tmp_path, include("model://m0"))
    assert "model://m0 includes itself" in refusal(path)
    installed(tmp_path / "a/models/m29")
    monkeypatch.setattr(sdf_world, "MAX_PARTS", 1000)
    assert "at most 1,000 models, includes and links" in refusal(path)
    monkeypatch.setattr(sdf_world, "MAX_BOXES", 10)
    assert "at most 10 boxes" in refusal(path)
