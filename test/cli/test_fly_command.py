import base64
import errno
import io
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.image import imread

from stored_files import SMALL_SCENE_FILE
from tmirs_command import complaint, output, tmirs
from tmirs_ros.files.scenes.scene import load_scene

MARKUP = "<script>alert(1)</script> & $\\x{$"
FLY = ("fly", "--scene", SMALL_SCENE_FILE)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flight")
    (folder / "site.yaml").write_text(
        SMALL_SCENE_FILE.read_text().replace("name: small", f"name: '{MARKUP}'")
    )
    (folder / "<b>.txt").write_text("".join(f"{n / 10} {n / 10} 0 0 0 0 0 1\n" for n in range(9)))
    words = ("--scene", folder / "site.yaml", "--trajectory", folder / "<b>.txt", "--rate", 40)
    return folder / "out", output("fly", *words, "--out", folder / "out")


def test_evo_reads_the_paths_and_finds_the_printed_errors(flight, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))  # evo writes its settings there on import
    from evo.core import metrics, sync
    from evo.tools.file_interface import read_tum_trajectory_file

    folder, printed = flight
    paths = [read_tum_trajectory_file(folder / name) for name in ("truth.tum", "estimate.tum")]
    assert all(path.check()[0] and path.num_poses == 32 for path in paths)
    for relation, unit, scale in (("translation_part", "cm", 100), ("rotation_angle_deg", "degrees", 1)):
        ape = metrics.APE(metrics.PoseRelation[relation])
        ape.process_data(sync.associate_trajectories(*paths, max_diff=1e-6))
        rms = scale * ape.get_statistic(metrics.StatisticsType.rmse)
        assert float(re.search(rf"([\d.]+) {unit} RMS", printed)[1]) == pytest.approx(rms, abs=0.006)
        assert 0.0 < rms < 3.0


def test_the_report_is_self_contained_and_users_text_stays_text(flight):
    page = Page(flight[0] / "report.html")
    assert not page.tags & {"script", "b", "link"} and MARKUP in page.text and "<b>.txt" in page.text
    assert [address[:22] for address in page.addresses] == ["data:image/png;base64,"] * 4
    assert all(imread(io.BytesIO(base64.b64decode(a[22:]))).std() > 0.05 for a in page.addresses)


def test_the_scene_used_is_saved_and_never_overwritten_as_an_input(flight):
    folder = flight[0]
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert load_scene(folder / "scene_used.yaml").tracking.rate_hz == 40
    assert "is an input" in complaint("fly", "--scene", folder / "scene_used.yaml", "--out", folder)
    assert "is an input" in complaint(*FLY, "--trajectory", folder / "truth.tum", "--out", folder)
    assert "expected a folder" in complaint(*FLY, "--out", folder / "truth.tum")
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_all_modes_side_by_side(tmp_path):
    (tmp_path / "estimate.tum").touch()
    _, printed, notes = tmirs(*FLY, "--mode", "all", "--duration", 0.4, "--out", tmp_path)
    assert "estimate.tum is an earlier flight's" in notes
    table = {line[:32].strip(): line[32:].split() for line in printed.splitlines()}
    assert table["Mode"] == ["random", "stations", "full"]
    assert float(table["Airtime (% of the time)"][0]) == pytest.approx(100 * 1320e-6 * 50, abs=0.06)
    assert table["Verdict"] == ["good"] * 3 and printed.endswith("Verdict: good. All modes did well.\n")
    assert len(set(table["Position error (cm RMS)"])) > 1
    text = " ".join(Page(tmp_path / "report.html").text.split())
    assert all(" ".join(line.split()) in text for line in printed.splitlines())
    for mode in table["Mode"]:
        assert load_scene(tmp_path / mode / "scene_used.yaml").tracking.mode == mode


def test_a_flight_without_a_pose_still_has_a_report(tmp_path):
    (tmp_path / "dark.yaml").write_text(SMALL_SCENE_FILE.read_text().replace("snr_db: 50", "snr_db: -50"))
    printed = output("fly", "--scene", tmp_path / "dark.yaml", "--duration", 0.1, "--out", tmp_path)
    assert re.search("Why no pose +no receiver heard the surface: .* has -50 dB", printed)
    assert "The tracker gave no pose" in Page(tmp_path / "report.html").text
    assert (tmp_path / "estimate.tum").read_text().count("\n") == 1


def test_the_scene_used_repeats_the_flight(tmp_path):
    (tmp_path / "path.txt").write_text("".join(f"{n / 10} {n / 10} 12 0 0 0 0 1\n" for n in range(9)))
    words = ("--trajectory", tmp_path / "path.txt", "--no-recentre", "--no-upright", "--world-axes", "y_up")
    words += ("--seed", 2**53, "--duration", 0.2, "--rate", 30, "--mode", "stations")
    first = output(*FLY, *words, "--out", tmp_path / "a")
    assert output("fly", "--scene", tmp_path / "a/scene_used.yaml", "--out", tmp_path / "b") == first
    assert "0.2 s" in first and "no pose" not in first
    for name in ("estimate.tum", "truth.tum", "scene_used.yaml"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()


def test_a_full_disk_leaves_the_older_flight_whole(flight, monkeypatch):
    before = {file: file.read_bytes() for file in flight[0].iterdir()}
    write_text = Path.write_text

    def fill_up(path, text, **options):
        write_text(path, text[:100], **options)
        if path.suffix == ".yaml":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_up)
    status, _, err = tmirs(*FLY, "--duration", 0.1, "--out", flight[0])
    assert status == 2 and "scene_used.yaml: No space left" in err
    assert {file: file.read_bytes() for file in flight[0].iterdir()} == before


def scene_in(folder, world):
    (folder / "site.yaml").write_text(f"{SMALL_SCENE_FILE.read_text()}\nworld: {world}\n")
    return folder / "site.yaml"


@pytest.mark.parametrize(
    ("command", "out"), [("fly", "new/flight"), ("simulate", "a.npz"), ("simulate", "bag")]
)
def test_a_bad_world_file_is_refused_before_anything_is_written(tmp_path, command, out):
    scene = scene_in(tmp_path, "{files: [{path: gone.stl, material: metal}]}")
    assert "gone.stl" in complaint(command, "--scene", scene, "--out", tmp_path / out)
    assert list(tmp_path.iterdir()) == [scene]


@pytest.mark.parametrize("mode", ["full", pytest.param("all", marks=pytest.mark.long)])
def test_the_scene_used_finds_the_worlds_files(tmp_path, monkeypatch, mode):
    monkeypatch.chdir(tmp_path)
    # One occupied cell of 2 m, which hides the receiver `east`.
    (tmp_path / "map.pgm").write_bytes(b"P5 3 1 255\n\xfe\x00\xfe")
    (tmp_path / "map.yaml").write_text(
        "{image: map.pgm, resolution: 2, origin: [4, -0.5, 0], negate: 0, occupied_thresh: 0.65, "
        "free_thresh: 0.2}"
    )
    scene_in(tmp_path, "{files: [{path: map.yaml, material: metal, height_m: 9}]}")
    out = "a" if mode == "all" else "a/full"
    printed = output("fly", "--scene", "site.yaml", "--mode", mode, "--duration", 0.1, "--out", out)
    assert "Verdict" in printed and "no pose" not in printed
    assert re.search(r"east [^a-z]*(dB )?100.0% 0.0 to 0.1", Page(tmp_path / "a/full/report.html").text)
    monkeypatch.chdir(tmp_path / "a")
    output("fly", "--scene", "full/scene_used.yaml", "--out", "../b")
    assert (tmp_path / "b/estimate.tum").read_text() == (tmp_path / "a/full/estimate.tum").read_text()
