import io
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib import format as npy
from scipy.io import savemat

from stored_files import FIXTURES, SMALL_SCENE, capture_arrays, closed_loop, seeded
from tmirs_ros.files.captures import npz_store
from tmirs_ros.files.captures.capture import open_capture, write_capture
from tmirs_ros.files.captures.mat_store import MatStore
from tmirs_ros.model.errors import InputError

ARRAYS = capture_arrays()
SAMPLES = ARRAYS["samples"]
SITE, PLAN = SMALL_SCENE.site, SMALL_SCENE.search_plan


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("captures")


def saved(path, save=np.savez, **changes):
    arrays = {key: value for key, value in {**ARRAYS, **changes}.items() if value is not None}
    if path.suffix == ".mat":
        savemat(path, arrays)
    else:
        save(path, **arrays)
    return path


def frames(path):
    return np.array([sweep.samples for sweep in open_capture(path)])


def refusal(path):
    with pytest.raises(InputError) as caught:
        frames(path)
    assert "\n" not in str(caught.value) and str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("compress", [False, True])
def test_numpy_reads_what_is_written(tmp_path, compress):
    write_capture(tmp_path / "a.npz", SITE, PLAN, ARRAYS["stamps"], iter(SAMPLES), compress)
    with np.load(tmp_path / "a.npz", allow_pickle=False) as written:
        assert set(written) == set(ARRAYS)
        for key, value in ARRAYS.items():
            assert written[key].shape == value.shape
            np.testing.assert_allclose(written[key].astype(complex), value, atol=1e-12)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16", ">c16"])
@pytest.mark.parametrize("order", "CF")
def test_any_type_and_order_gives_the_same_frames(tmp_path, save, dtype, order):
    changes = {key: ARRAYS[key].astype(dtype, order=order) for key in ("samples", "rx_codebook")}
    path = saved(
        tmp_path / "a.npz", save, rx_position=np.asarray(ARRAYS["rx_position"], order=order), **changes
    )
    capture = open_capture(path)
    np.testing.assert_array_equal(frames(path), SAMPLES)
    np.testing.assert_allclose(capture.plan.rx_codebook, PLAN.rx_codebook, atol=1e-6)
    np.testing.assert_array_equal(capture.site.station_positions, SITE.station_positions)


@pytest.mark.parametrize(("save", "order"), [(np.savez, "C"), (np.savez_compressed, "C"), (np.savez, "F")])
def test_a_long_capture_streams_in_flat_memory(tmp_path, monkeypatch, save, order):
    monkeypatch.setattr(npz_store, "_BLOCK_BYTES", 1 << 20)
    monkeypatch.setattr(npz_store, "_PIECE_BYTES", 1 << 16)
    samples = np.empty((300, *SAMPLES.shape[1:]), np.complex64, order)
    samples[:] = np.arange(300).reshape(-1, 1, 1, 1, 1)
    capture = open_capture(saved(tmp_path / "a.npz", save, samples=samples, stamps=np.arange(300)))
    same = []
    peak = peak_bytes(lambda: same.extend((sweep.samples == sweep.stamp).all() for sweep in capture))
    assert same == [True] * 300 and peak < samples.nbytes / 5


def test_writing_takes_flat_memory(tmp_path):
    many = (SAMPLES[0] * 2 for _ in range(300))
    assert peak_bytes(lambda: write_capture(tmp_path / "a.npz", SITE, PLAN, range(300), many)) < 1 << 20


def test_matlab_with_its_doubles_columns_and_singleton_dimensions(tmp_path):
    changes = {key: ARRAYS[key].astype(float).reshape(-1, 1) for key in ("irs_shape", "stamps", "one_sided")}
    path = saved(tmp_path / "a.mat", samples=SAMPLES.astype(complex), **changes)
    np.testing.assert_array_equal(frames(path), SAMPLES)
    assert open_capture(path).site.irs_array == SITE.irs_array


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
def test_axes_of_length_one_may_be_left_out(tmp_path, name):
    one = SAMPLES[:1, ..., :1]
    path = saved(tmp_path / name, samples=one.squeeze(), stamps=3.0, rx_codebook=ARRAYS["rx_codebook"][:, 0])
    np.testing.assert_array_equal(frames(path), one)


def test_other_matlab_files_say_how_to_save(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"capture": ARRAYS})
    assert "save(file, '-struct', 'capture')" in refusal(path)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(400))
    assert "-v7" in refusal(path)
    assert "carrier_hz: expected a full numeric array, got char" in refusal(saved(path, carrier_hz="28e9"))


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format_version": 2, "stamps": None}, "format_version: expected 1, got 2"),
        ({"stamps": None, "stamp": [0, 1]}, "expected the key 'stamps'; is 'stamp' a misspelling of it?"),
        ({"stamps": [0, np.nan]}, "stamps: expected numbers from"),
        ({"stamps": [0, 1, 2]}, "samples: expected shape (T, K, D_irs, D_tx, D_rx) = (3, 3, 12, 10, 11)"),
        ({"stamps": np.zeros(0)}, "stamps: expected"),
        ({"samples": SAMPLES.T}, "samples: expected shape"),
        ({"samples": SAMPLES.real}, "samples: expected complex numbers"),
        ({"carrier_hz": 28}, "carrier_hz: expected a number from"),
        ({"symbol_period_s": -1}, "symbol_period_s: expected a number from 0"),
        ({"tx_position": [1j, 0, 0]}, "tx_position: expected real numbers"),
        ({"tx_orientation": [0, 0, 0, 0]}, "tx_orientation: expected"),
        ({"rx_position": np.ones((17, 3))}, "rx_position: expected 2 to 16 receivers, got 17"),
        ({"rx_orientation": np.ones((2, 4))}, "rx_orientation: expected shape (3, 4)"),
        ({"irs_shape": [6.5, 4]}, "irs_shape: expected whole numbers"),
        ({"irs_shape": [64, 64]}, "irs_shape: expected two sides"),
        ({"tx_codebook": ARRAYS["tx_codebook"].T}, "tx_codebook: expected shape (codewords, 16)"),
        ({"tx_codebook": ARRAYS["tx_codebook"] * np.nan}, "tx_codebook: expected finite weights"),
        ({"region_min": [99, 0, 0]}, "region_min and region_max: expected"),
    ],
    ids=range(18),
)
def test_a_wrong_key_is_named(tmp_path, name, changes, words):
    assert words in refusal(saved(tmp_path / name, **changes))


def test_unknown_keys_are_told_and_pickles_never_loaded(tmp_path, caplog):
    pickled = np.array([{"a": 1}], dtype=object)
    assert len(frames(saved(tmp_path / "a.npz", notes=pickled))) == 2 and "'notes'" in caplog.text
    assert "pickled objects" in refusal(saved(tmp_path / "a.npz", stamps=pickled))


@pytest.mark.parametrize("key", ["samples", "stamps", "irs_codebook", "carrier_hz"])
def test_a_header_that_claims_terabytes_takes_no_memory(tmp_path, key):
    path, header = saved(tmp_path / "a.npz", **{key: None}), io.BytesIO()
    npy.write_array_header_1_0(header, {"descr": "<c16", "fortran_order": False, "shape": (10**10, 24)})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(f"{key}.npy", header.getvalue())
    assert f"{key}: expected" in refusal(path) and peak_bytes(lambda: refusal(path)) < 1 << 20


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_a_large_array_is_refused_by_its_shape_alone(tmp_path, name):
    path = saved(tmp_path / name, np.savez_compressed, irs_codebook=np.zeros((200_000, 24), np.int8))
    assert "1 to 1024 codewords" in refusal(path) and peak_bytes(lambda: refusal(path)) < 1 << 20


def test_other_files_are_named(tmp_path):
    path = tmp_path / "a.npz"
    assert "No such file" in refusal(path)
    path.touch()
    assert "an empty file" in refusal(path)
    path.write_bytes((FIXTURES / "capture.npz").read_bytes()[:-2000])
    assert "expected an intact .npz file" in refusal(path)
    np.save(tmp_path / "a.npy", SAMPLES)
    assert "a single .npy array" in refusal(tmp_path / "a.npy")


@seeded(120)
@given(name=st.sampled_from(["capture.npz", "capture.mat"]), draw=st.data(), flip=st.integers(1, 255))
def test_a_damaged_file_gives_the_right_frames_or_an_input_error(folder, name, draw, flip):
    content = bytearray((FIXTURES / name).read_bytes())
    content[draw.draw(st.integers(-1500, 1500) | st.integers(0, len(content) - 1))] ^= flip
    (folder / name).write_bytes(content)
    with suppress(InputError):
        np.testing.assert_array_equal(frames(folder / name), SAMPLES)
        np.testing.assert_array_equal(
            open_capture(folder / name).site.station_positions, SITE.station_positions
        )


def test_an_unknown_number_type_in_a_mat_file_is_an_error_not_a_crash(tmp_path):
    content = bytearray(saved(tmp_path / "a.mat").read_bytes())
    content[content.index(b"samples") + 8] = 255
    (tmp_path / "a.mat").write_bytes(content)
    assert "expected an intact .mat file" in refusal(tmp_path / "a.mat")


@pytest.mark.parametrize("name", ["test3dmatrix", "testcomplex", "testminus"])
@pytest.mark.parametrize("writer", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_from_matlab_itself_read_as_in_scipy(name, writer):
    path = Path(scipy.io.__file__).parent / f"matlab/tests/data/{name}_{writer}.mat"
    if not path.exists():
        pytest.skip("this SciPy comes without its test data")
    np.testing.assert_array_equal(MatStore(path).read(name), scipy.io.loadmat(path)[name])


def interrupted():
    yield SAMPLES[0]
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("plan", "given_frames", "error"),
    [
        (PLAN, SAMPLES[:1], InputError),
        (PLAN, [*SAMPLES, *SAMPLES], InputError),
        (PLAN, SAMPLES[:, :2], InputError),
        (closed_loop()[0][1].plan, [closed_loop()[0][1].samples] * 2, InputError),
        (PLAN, interrupted(), KeyboardInterrupt),
    ],
    ids=["too few", "too many", "wrong shape", "steered", "interrupted"],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, plan, given_frames, error):
    (tmp_path / "a.npz").write_text("old")
    with pytest.raises(error):
        write_capture(tmp_path / "a.npz", SITE, plan, [0, 1], given_frames)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
