import json
import math
import sys

import numpy as np
import pytest
from world_files import SITE, area, assert_spans, read, refusal, written

from tmirs_ros.api import load_scene
from tmirs_ros.files.worlds import limits

trimesh = pytest.importorskip("trimesh")

HALL = [-15.2, -10.2, -0.2], [15.2, 10.2, 9]
RACK = [2, 3, 0], [4.7, 4.1, 2.5]
TRIANGLE = "0 0 0 1 0 0 0 2 3"


def exported(path, bounds, y_up=False, per_metre=1.0, kind=None):
    mesh = trimesh.creation.box(bounds=np.array(bounds, float) * per_metre)
    if y_up:
        mesh.vertices = mesh.vertices[:, [0, 2, 1]] * [1, 1, -1]
    return written(path, mesh.export(file_type=kind or path.suffix[1:].lower()))


def collada(nodes, asset="<up_axis>Z_UP</up_axis>", points=TRIANGLE, faces=None, libraries=""):
    shared = '<input semantic="VERTEX" source="#v" offset="0"/>'
    faces = faces or '<triangles count="1" material="m">{}<p>0 1 2</p></triangles>'
    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>
<library_images><image id="i"><init_from>absent.png</init_from></image></library_images>
<library_materials><material id="m"><instance_effect url="#absent"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="s"><float_array id="a">{points}</float_array>
<technique_common><accessor source="#a" stride="3"><param name="X"/><param name="Y"/><param name="Z"/>
</accessor></technique_common></source><vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
{faces.format(shared)}</mesh></geometry></library_geometries>{libraries}
<library_visual_scenes><visual_scene id="w">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def node(inside=""):
    return f'<node>{inside}<instance_geometry url="#g"/></node>'


def gltf(folder, nodes, **changes):
    written(folder / "a b.bin", np.array(TRIANGLE.split(), "<f4").tobytes())
    tree = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}],
        "images": [{"uri": "absent.png"}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": "a%20b.bin", "byteLength": 36}],
    }
    return written(folder / "mesh.gltf", json.dumps(tree | changes))


@pytest.mark.parametrize(
    ("name", "kind", "y_up"),
    [
        ("a.stl", None, False),
        ("a.STL", "stl_ascii", False),
        ("a.obj", None, False),
        ("a.dae", None, True),
        ("a.glb", None, True),
    ],
)
def test_each_format_gives_the_same_rack(tmp_path, name, kind, y_up):
    path = exported(tmp_path / name, RACK, y_up, kind=kind)
    solids = read(path, position=(1, 0, 0.5), rpy_deg=(0, 0, 90), thickness_m=0.3)
    assert_spans(solids, [-3.1, 2, 0.5], [-2, 4.7, 3])
    (mesh,) = solids.meshes
    assert (mesh.name, mesh.material, mesh.thickness_m, len(mesh.triangles)) == (name, "metal", 0.3, 12)
    assert area(mesh) == pytest.approx(2 * (2.7 * 1.1 + 2.7 * 2.5 + 1.1 * 2.5), rel=1e-5)


@pytest.mark.parametrize("bounds", [HALL, RACK, ([0, 0, 0], [10, 0.2, 3])])
@pytest.mark.parametrize(("units", "per_metre"), [("mm", 1000), ("cm", 100), ("in", 1 / 0.0254)])
def test_other_units_are_noticed_and_the_key_settles_it(tmp_path, bounds, units, per_metre):
    path = exported(tmp_path / "a.obj", bounds, per_metre=per_metre)
    assert f"`units: {units}`" in refusal(path)
    assert_spans(read(path, units=units), *bounds)
    assert_spans(read(path, units="m"), *np.multiply(bounds, per_metre))


@pytest.mark.parametrize("bounds", [HALL, ([-1.3, -0.5, 0], [1.3, 0.5, 2.5])])
@pytest.mark.parametrize(("name", "up"), [("a.stl", "y"), ("a.glb", "z")])
def test_a_mesh_on_its_side_is_noticed_and_the_key_settles_it(tmp_path, bounds, name, up):
    path = exported(tmp_path / name, bounds, y_up=up == "y")
    assert f"set `up: {up}`" in refusal(path)
    assert_spans(read(path, up=up), *bounds)
    assert read(path, up="z" if up == "y" else "y").meshes


def test_a_rack_on_its_side_is_refused_under_the_floor_and_warned_of_above_it(tmp_path, caplog):
    assert "set `up: y`" in refusal(exported(tmp_path / "a.stl", RACK, y_up=True))
    read(exported(tmp_path / "a.glb", RACK))
    assert "floats 3 m high; it seems to have z up, so set `up: z`" in caplog.text


def test_a_hall_drawn_from_its_corner_in_millimetres_with_y_up(tmp_path):
    path = exported(tmp_path / "a.stl", ([0, -20, 0], [30, 0, 9]), y_up=True, per_metre=1000)
    place = {"position": (-15, 10, 0)}
    assert "millimetres (`units: mm`)" in refusal(path, **place)
    assert "set `up: y`" in refusal(path, units="mm", **place)
    for upright in ({"up": "y"}, {"rpy_deg": (90, 0, 0)}):
        assert_spans(read(path, units="mm", **place, **upright), [-15, -10, 0], [15, 10, 9])


@pytest.mark.parametrize("site", [SITE, load_scene("uav").site])
@pytest.mark.parametrize(
    "bounds",
    [
        HALL,
        ([0, 0, 0], [10, 0.2, 3]),
        ([0, 0, 0], [0.2, 10, 3]),
        ([-5, -0.1, -1.5], [5, 0.1, 1.5]),
        ([0, 0, 0], [2.7, 1.1, 12]),
        ([0, 0, -1], [30, 20, 0]),
        ([-5000, -5000, -1], [5000, 5000, 0]),
        ([-150, -100, 0], [150, 100, 15]),
        ([20, 0, 0], [40, 20, 70]),
    ],
)
def test_ordinary_things_raise_no_alarm(tmp_path, caplog, site, bounds):
    assert_spans(read(exported(tmp_path / "a.obj", bounds), site), *bounds)
    assert not caplog.text


def test_hills_raise_no_alarm(tmp_path):
    text = "v -3000 -3000 0\nv 3000 -3000 0\nv 3000 3000 600\nv -3000 3000 0\nf 1 2 3 4"
    assert read(written(tmp_path / "a.obj", text)).extent.high[2] == 600


def test_survey_coordinates_keep_their_millimetres_or_get_a_warning(tmp_path, caplog):
    low = np.array([691234.567, 5334567.891, 512.345])
    bounds, back = (low, low + np.array([10, 0.2, 3])), {"position": tuple(-low)}
    for name, kind in (("a.obj", None), ("a.stl", "stl_ascii")):
        assert_spans(read(exported(tmp_path / name, bounds, kind=kind), **back), [0, 0, 0], [10, 0.2, 3])
    points = " ".join(map(str, (np.array(TRIANGLE.split(), float).reshape(3, 3) + low).ravel()))
    for text in (
        collada(node(), points=points),
        collada(node("<translate>{} {} {}</translate>".format(*low))),
    ):
        assert_spans(read(written(tmp_path / "a.dae", text), **back), [0, 0, 0], [1, 2, 3])
    assert not caplog.text
    read(exported(tmp_path / "b.stl", bounds))
    assert "rounds coordinates this large to 0.5 m" in caplog.text and "far from every station" in caplog.text


def test_an_obj_that_counts_backwards_and_lacks_its_materials(tmp_path):
    one = (
        "o part\nv {0} 0 0\nv\t{0} 1 0 0.5 0.5 0.5\nv {0} 0 2  # top\nusemtl steel\nf -3//1 -2//1 \\\n-1//1\n"
    )
    path = written(tmp_path / "a.obj", "mtllib absent.mtl\nv 99 99 99\n" + one.format(1) + one.format(5))
    assert_spans(read(path), [1, 0, 0], [5, 1, 2])


@pytest.mark.parametrize("start", range(8))
@pytest.mark.parametrize("step", [1, -1])
def test_a_wall_that_is_one_polygon_keeps_its_door(tmp_path, start, step):
    outline = np.roll([(0, 0), (2, 0), (2, 2), (3, 2), (3, 0), (9, 0), (9, 3), (0, 3)][::step], start, 0)
    obj = "".join(f"v {x} 1 {z}\n" for x, z in outline) + "f 1 2 3 4 5 6 7 8"
    faces = '<triangles count="0">{0}</triangles><polylist count="1">{0}<vcount>8</vcount>'
    faces += "<p>0 1 2 3 4 5 6 7</p></polylist>"
    dae = collada(node(), points=" ".join(f"1 {y} {z}" for y, z in outline), faces=faces)
    for path in (written(tmp_path / "a.obj", obj), written(tmp_path / "a.dae", dae)):
        assert area(read(path).meshes[0]) == pytest.approx(25)


def test_collada_has_its_unit_its_up_axis_and_its_nodes(tmp_path):
    library = f'<library_nodes><node id="n">{node("<scale>2 2 2</scale>")}</node></library_nodes>'
    nodes = '<node><translate>10 0 0</translate><rotate>0 0 1 90</rotate><instance_node url="#n"/></node>'
    nodes += node("<matrix>1 0 0 0 0 1 0 0 0 0 1 7 0 0 0 1</matrix>")
    asset = '<unit meter="0.5"/><up_axis>Z_UP</up_axis>'
    path = written(tmp_path / "a.dae", collada(nodes, asset, libraries=library))
    assert_spans(read(path), [0, 0, 0], [5, 1, 5])
    assert_spans(read(path, units="m"), [0, 0, 0], [10, 2, 10])
    assert_spans(read(written(path, collada(node(), ""))), [0, -3, 0], [1, 0, 2])
    assert_spans(read(written(path, collada(node(), "<up_axis>X_UP</up_axis>"))), [-2, -3, 0], [0, 0, 1])


def test_gltf_has_its_nodes_and_uses_a_mesh_twice(tmp_path):
    quarter = [0, math.sqrt(0.5), 0, math.sqrt(0.5)]
    nodes = [
        {"children": [1, 2], "translation": [0, 1, 0]},
        {"mesh": 0, "translation": [10, 0, 0], "rotation": quarter, "scale": [1, 1, 2]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -5, 0, 0, 1]},
        {"mesh": 0, "translation": [99, 0, 0]},
    ]
    assert_spans(read(gltf(tmp_path, nodes)), [-5, -3, 1], [16, 1, 3])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"extensionsUsed": ["KHR_draco_mesh_compression"]}, "KHR_draco_mesh_compression"),
        ({"buffers": [{"uri": "absent.bin", "byteLength": 36}]}, "absent.bin: No such file"),
        ({"buffers": [{"uri": "http://127.0.0.1:0/a.bin", "byteLength": 36}]}, "nothing is downloaded"),
        ({"buffers": [{"uri": "data:;base64,AAAA", "byteLength": 36}]}, "cut short"),
        ({"meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 0}]}]}, "points and lines"),
        ({"accessors": [{"count": 10**9}]}, "at most 3,000,000 triangles"),
        ({"nodes": [{"children": [0]}]}, "contain itself"),
        ({"asset": {"version": "1.0"}}, "expected glTF 2"),
    ],
)
def test_bad_gltf(tmp_path, changes, cause):
    assert cause in refusal(gltf(tmp_path, **{"nodes": [{"mesh": 0}], **changes}))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n", "points and lines"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3", "points and lines"),
        ("a.obj", "v 0 0 0\nv nan 0 0\nv 0 1 0\nf 1 2 3", "NaN"),
        ("a.obj", "v 0 0 0\nv 1,5 0 0", "line 2: expected three numbers"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2", "not among the 3"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2", "line 4"),
        ("a.dae", collada(node(), points="0 0 0 1 0 0 0 NaN 3"), "NaN"),
        ("a.dae", collada(node("<translate>nan 0 0</translate>")), "NaN"),
        ("a.dae", collada(node().replace("#g", "#h")), "damaged"),
        ("a.dae", "<sdf/>", "expected <COLLADA>"),
        (
            "a.stl",
            "solid a\nfacet\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 inf\nendfacet\nendsolid",
            "infinity",
        ),
        ("a.stl", bytes(84), "got none"),
        ("a.ply", "ply", "expected one of .stl, .obj, .dae"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_bad_meshes(tmp_path, name, content, cause):
    assert cause in refusal(written(tmp_path / name, content))


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "dae", "glb"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    path = exported(tmp_path / f"a.{kind[:3]}", RACK, kind=kind)
    assert "cut short" in refusal(written(path, path.read_bytes()[:-100]))


@pytest.mark.parametrize("suffix", [".stl", ".obj", ".dae", ".gltf", ".glb", ".sdf", ".yaml"])
def test_files_that_are_not_what_they_are_called(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    assert "No such file" in refusal(path)
    assert "empty" in refusal(written(path, ""))
    assert "git lfs pull" in refusal(
        written(path, "version https://git-lfs.github.com/spec/v1\noid sha256:0")
    )
    for content in ("<html>Not found</html>", "[1, 2]", np.random.default_rng(0).bytes(500)):
        assert "expected" in refusal(written(path, content)) or "not valid" in refusal(path)
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert "expected a file of at most" in refusal(path)


def test_an_stl_may_have_any_header_name_or_padding(tmp_path):
    binary = exported(tmp_path / "a.stl", RACK).read_bytes()
    text = exported(tmp_path / "a.stl", RACK, kind="stl_ascii").read_text().partition("\n")[2]
    named = f"solid Gerüst vertex\n{text.upper()}".replace("\n", "\r\n")
    for content in (b"solid a" + binary[7:] + b"\0\0", named.encode("cp1252"), named.encode("utf-16")):
        assert_spans(read(written(tmp_path / "a.stl", content)), *RACK)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "dae", "glb"])
def test_too_many_triangles(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_TRIANGLES", 11)
    assert "at most 11 triangles, got 12" in refusal(exported(tmp_path / f"a.{kind[:3]}", RACK, kind=kind))


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    paths = [exported(tmp_path / name, RACK) for name in ("a.stl", "a.dae", "a.glb")]
    for name in ("trimesh.exchange.stl", "trimesh.exchange.gltf", "collada"):
        monkeypatch.setitem(sys.modules, name, None)
    assert all("the pip extra `mesh`" in refusal(path) for path in paths)
