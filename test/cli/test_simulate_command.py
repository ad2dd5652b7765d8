import numpy as np
import pytest

from stored_files import SMALL_SCENE_FILE
from tmirs_command import complaint, output, tmirs

SIMULATE = ("simulate", "--scene", SMALL_SCENE_FILE)
RECORDING = "0 0 0 0 0 0 0 1\n0.2 0.1 0 0 0 0 0 1\n0.45 0.2 0 0 0 0 0 1\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "height"), [("a.npz", 11.6), ("a.mcap", 12), ("a.db3", 12), ("a", 12)])
def test_the_truth_beside_the_file_is_what_estimate_finds(name, height):
    output(*SIMULATE, "--frames", 3, "--out", f"new/{name}")
    truth = np.loadtxt("new/a.tum")
    found = np.loadtxt(output("estimate", f"new/{name}", "--format", "tum").splitlines())
    np.testing.assert_allclose(found[:, :4], truth[:, :4], atol=0.04)
    np.testing.assert_allclose(np.abs((found[:, 4:] * truth[:, 4:]).sum(1)), 1.0, atol=1e-4)
    assert truth[0, 3] == pytest.approx(height, abs=0.01)  # the surface's in a capture, else base_link's


def test_the_seed_fixes_the_samples():
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        output(*SIMULATE, "--frames", 1, "--seed", seed, "--out", f"{name}.npz")
    a, b, c = (np.load(f"{name}.npz")["samples"] for name in "abc")
    assert np.array_equal(a, b) and not np.array_equal(a, c)


def test_rate_duration_and_snr():
    output(*SIMULATE, "--rate", 20, "--duration", 0.2, "--snr-db", 40, "--out", "a.npz")
    np.testing.assert_allclose(np.load("a.npz")["stamps"], 1320e-6 / 2 + 0.05 * np.arange(4))
    levels = [int(cell[4:6]) for cell in output("estimate", "a.npz").split() if cell.endswith("dB")]
    assert levels == pytest.approx([40] * 12, abs=1)


def test_a_recording_ends_the_capture_and_its_changes_are_told(tmp_path):
    (tmp_path / "path.txt").write_text(RECORDING)
    status, _, err = tmirs(*SIMULATE, "--trajectory", "path.txt", "--out", "a.npz")
    assert status == 0 and "there are 5 frames" in err and "to the flight centre" in err
    _, _, err = tmirs(*SIMULATE, "--trajectory", "path.txt", "--no-recentre", "--out", "a.mcap")
    assert "flight centre" not in err and np.abs(np.loadtxt("a.tum")[:, 3]).max() < 1e-6


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "a.csv"], "a.csv: expected a name that ends in .npz, .mcap or .db3"),
        (["--out", "."], "expected a name"),
        (["--out", "taken"], "taken: exists already"),
        (["--out", "path.tum/a.npz"], "path.tum"),
        (["--out", "path.npz", "--trajectory", "path.tum"], "path.tum: is an input"),
        (["--out", "a.npz", "--rate", 1000], "--rate: expected at most 757.575"),
        (["--out", "a.npz", "--frames", 0], "--frames: expected a whole number from 1"),
        (["--out", "a.npz", "--duration", "nan"], "--duration: expected a number"),
        (["--out", "a.npz", "--duration", 1e6], "expected at most 1000000 frames"),
        (["--out", "a.npz", "--scene", "uva"], "did you mean 'uav'?"),
        (["--out", "a.npz", "--trajectory", "absent.txt"], "absent.txt: no such trajectory file"),
    ],
    ids=range(11),
)
def test_a_refusal_changes_nothing(tmp_path, words, cause):
    (tmp_path / "path.tum").write_text(RECORDING)
    (tmp_path / "taken").mkdir()
    assert cause in complaint(*SIMULATE, *words)
    assert sorted(entry.name for entry in tmp_path.rglob("*")) == ["path.tum", "taken"]
    assert (tmp_path / "path.tum").read_text() == RECORDING


def test_recordings_of_one_name_each_keep_their_truth(tmp_path):
    expected = {}
    for frames, name in enumerate(("a.npz", "a.mcap", "a.npz", "a"), 1):
        output(*SIMULATE, "--frames", frames, "--out", name)
        expected[f"{name}.tum" if "." in name else "a.bag.tum"] = expected["a.tum"] = frames
        if frames > 1:
            assert {file.name: len(np.loadtxt(file, ndmin=2)) for file in tmp_path.glob("*.tum")} == expected
