"""The benchmark's tables, as Markdown."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.studies.bench.command import run_command, run_estimate
from tmirs_ros.studies.bench.frames import FAST, Measurement, Method, measure, random_frames, ring_scene
from tmirs_ros.studies.bench.markdown import markdown_table
from tmirs_ros.studies.bench.stock import PARAFAC_SETTINGS, StockRecipe
from tmirs_ros.studies.bench.tracking import measure_tracking

_STOCK, _TUNED = "stock recipe", "stock recipe, tuned"
_COLUMNS = ["ms", "RMS cm", "RMS °", "With a pose"]
_SIZES = ((2, 8), (4, 8), (8, 8), (16, 8), (4, 16), (4, 32))  # receivers, and the surface's side
_LONGER = 10
_STEPS_PER_FRAME = 10
_TOLERATED_ERROR = 1.2  # times that of the most accurate setting


def tables(frames: int, seed: int) -> Iterator[str]:
    """Each table as soon as it is measured."""
    yield f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}, one thread"
    scene = ring_scene()
    sweeps, truths = random_frames(scene, frames, seed)
    settings = _fastest_parafac(scene, sweeps, truths)  # on other frames, a rare failure could go unseen
    yield f"TensorLy's fastest setting that loses no accuracy: {settings}"
    methods: dict[str, Method] = {
        "ml": _ml(scene),
        _STOCK: StockRecipe(scene.site, scene.search_plan, settings, tuned=False),
        _TUNED: StockRecipe(scene.site, scene.search_plan, settings, tuned=True),
        "paper": lambda sweep: estimate_pose_paper(scene.site, sweep).pose,
        "floor: two passes": _two_passes,
    }
    still = measure(methods, sweeps, truths)
    short, long = run_estimate(scene, sweeps, 1), run_estimate(scene, sweeps, _LONGER)
    per_frame = (long.seconds - short.seconds) / ((_LONGER - 1) * frames)
    still["ml through `tmirs estimate`"] = Measurement.of([per_frame], short.poses(frames), truths)
    yield _comparison("Still, 3 receivers", still)

    del methods["floor: two passes"]
    yield _comparison("Moving, 3 receivers", measure(methods, *random_frames(scene, frames, seed, FAST)))

    uav, steps = load_scene("uav"), max(_STEPS_PER_FRAME * frames, 20)
    full = replace(uav, tracking=replace(uav.tracking, mode="full"))
    tracked = {mode.tracking.mode: measure_tracking(mode, steps, seed) for mode in (uav, full)}
    results = {f"tracking step, {mode}": each for mode, each in tracked.items()} | _searches(
        uav, frames, seed
    )
    yield markdown_table(["In `uav`", *_COLUMNS], ([name, *_cells(each)] for name, each in results.items()))

    yield _growth(frames, seed)
    runs = {f"estimate, {frames} frames": short, f"estimate, {_LONGER * frames} frames": long}
    runs["--help"] = run_command("--help")
    rows = ([f"`tmirs` {name}", f"{run.seconds:.2f}", f"{run.megabytes:.0f}"] for name, run in runs.items())
    yield markdown_table(["Whole process", "s", "Peak MB"], rows)


def _ml(scene: Scene) -> Method:
    return lambda sweep: estimate_pose(scene.site, sweep).pose


def _two_passes(sweep: Sweep) -> None:
    rows = sweep.samples.reshape(-1, sweep.samples.shape[-1])
    (rows @ rows[0]) @ rows


def _fastest_parafac(scene: Scene, sweeps: list[Sweep], truths: list[Pose]) -> dict[str, object]:
    recipes = [StockRecipe(scene.site, scene.search_plan, each, tuned=True) for each in PARAFAC_SETTINGS]
    named = {str(index): recipe for index, recipe in enumerate(recipes)}
    results = list(measure(named, sweeps, truths).values())
    limit = _TOLERATED_ERROR * min(result.orientation_deg for result in results)
    times = [result.milliseconds if result.orientation_deg <= limit else math.inf for result in results]
    return PARAFAC_SETTINGS[int(np.argmin(times))]


def _searches(scene: Scene, frames: int, seed: int) -> dict[str, Measurement]:
    """Moving fixes with the scene's own fading and direct path, and where the surface is too weak to find."""
    scene = replace(scene, site=replace(scene.site, mount=Pose()))
    silent = replace(scene, channel=replace(scene.channel, tx_power_dbm=-100.0))
    return {
        **measure({"first fix, moving": _ml(scene)}, *random_frames(scene, frames, seed, FAST)),
        **measure({"noise alone": _ml(silent)}, *random_frames(silent, max(frames // 8, 1), seed)),
    }


def _growth(frames: int, seed: int) -> str:
    rows, count, uav = [], max(frames // 2, 1), load_scene("uav")
    for receivers, side in _SIZES:
        scene = ring_scene(receivers, side)
        fixes = measure({"ml": _ml(scene)}, *random_frames(scene, count, seed))["ml"]
        flown = replace(uav, site=replace(scene.site, mount=uav.site.mount))
        step = measure_tracking(flown, max(_STEPS_PER_FRAME * count // 4, 10), seed)
        rows.append([f"{receivers}, {side} × {side}", *_cells(fixes), f"{step.milliseconds:.2f}"])
    return markdown_table(["Still; receivers, surface", *_COLUMNS, "Tracking step, ms"], rows)


def _comparison(title: str, results: Mapping[str, Measurement]) -> str:
    def speed(result: Measurement, other: str) -> str:
        return f"{results[other].milliseconds / result.milliseconds:.1f}"

    rows = ([name, *_cells(each), speed(each, _STOCK), speed(each, _TUNED)] for name, each in results.items())
    return markdown_table([title, *_COLUMNS, "× stock", "× tuned"], rows)


def _cells(result: Measurement) -> list[str]:
    if math.isnan(result.position_m):
        return [f"{result.milliseconds:.2f}", "", "", "0%"]
    errors = [f"{100.0 * result.position_m:.2f}", f"{result.orientation_deg:.3f}"]
    return [f"{result.milliseconds:.2f}", *errors, f"{result.share_with_pose:.0%}"]
