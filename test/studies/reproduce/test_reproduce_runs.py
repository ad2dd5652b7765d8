"""The same seed gives the same numbers however the trials are spread, and finished points are kept."""

import sys

import numpy as np
import pytest

from tmirs_ros.model.errors import InputError
from tmirs_ros.studies.reproduce import runner, store
from tmirs_ros.studies.reproduce.experiments import Experiment
from tmirs_ros.studies.reproduce.runner import ExperimentRun, RunSettings

POINTS = (Experiment(), Experiment(fading=False, receivers=3, sweep_snr_db=35.0, speed=1.0))
TRIALS = 5


def finished(directory, seed=0, **where):
    run = ExperimentRun(POINTS, RunSettings(TRIALS, seed, **where), directory)
    run.finish()
    return run.results


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("points"), workers=1)


@pytest.fixture
def cluster(monkeypatch):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    # Its profiler holds on to frames. NumPy then reuses fewer temporaries, and rounds differently.
    monkeypatch.setitem(dask.config.get("distributed.worker.profile"), "enabled", False)
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        yield local


def add_worker(cluster):
    cluster.scale(1)
    cluster.wait_for_workers(1, timeout=60)


def test_two_processes_give_the_same_numbers(reference, tmp_path):
    np.testing.assert_equal(finished(tmp_path, workers=2), reference)


def test_the_size_of_a_task_does_not_matter_and_every_trial_is_reported(reference, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_TRIALS_PER_TASK", 2)
    run, counts = ExperimentRun(POINTS, RunSettings(TRIALS, workers=1), tmp_path), []
    run.finish(counts.append)
    np.testing.assert_equal(run.results, reference)
    assert counts == [2, 2, 1] * 2


def test_trials_and_seeds_differ(reference, tmp_path):
    other = finished(tmp_path, seed=1, workers=1)
    assert len({value for run in (reference, other) for value in run[POINTS[0]]["ml/position"]}) == 2 * TRIALS


def test_a_dask_cluster_gives_the_same_numbers(reference, cluster, tmp_path):
    add_worker(cluster)
    np.testing.assert_equal(finished(tmp_path, scheduler=cluster.scheduler_address), reference)
    (worker,) = cluster.workers.values()
    assert worker.state.executed_count >= len(POINTS)


def test_a_cluster_without_workers_or_with_other_code_is_refused(cluster, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="one or more workers"):
        finished(tmp_path, scheduler=cluster.scheduler_address)
    add_worker(cluster)
    monkeypatch.setattr("distributed.Client.run", lambda *_, **__: {"worker": "another fingerprint"})
    with pytest.raises(InputError, match="this version"):
        finished(tmp_path, scheduler=cluster.scheduler_address)


def test_a_missing_dask_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask"):
        finished(tmp_path, scheduler="tcp://127.0.0.1:0")


def test_an_interrupted_run_resumes_with_the_points_that_were_finished(reference, tmp_path):
    settings, counts = RunSettings(TRIALS, workers=1), []

    def interrupt_the_second_point(count):
        counts.append(count)
        if sum(counts) > TRIALS:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ExperimentRun(POINTS, settings, tmp_path).finish(interrupt_the_second_point)
    resumed, computed = ExperimentRun(POINTS, settings, tmp_path), []
    assert list(resumed.results) == [POINTS[0]]
    resumed.finish(computed.append)
    assert sum(computed) == TRIALS
    np.testing.assert_equal(resumed.results, reference)


def test_points_of_other_settings_or_code_are_neither_used_nor_lost(reference, tmp_path, monkeypatch):
    point = POINTS[0]
    store.PointStore(tmp_path, TRIALS, 0).save(point, reference[point])
    assert store.PointStore(tmp_path, TRIALS + 1, 0).load(point) is None
    assert store.PointStore(tmp_path, TRIALS, 1).load(point) is None
    with monkeypatch.context() as patch:
        patch.setattr(store, "code_fingerprint", lambda: "another")
        assert store.PointStore(tmp_path, TRIALS, 0).load(point) is None
    np.testing.assert_equal(store.PointStore(tmp_path, TRIALS, 0).load(point), reference[point])


@pytest.mark.parametrize("length", [0, 3, 200, -10])
def test_a_damaged_point_counts_as_missing(reference, tmp_path, length):
    points = store.PointStore(tmp_path, TRIALS, 0)
    points.save(POINTS[0], reference[POINTS[0]])
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:length])
    assert points.load(POINTS[0]) is None
