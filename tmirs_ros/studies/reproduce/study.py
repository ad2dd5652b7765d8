"""The whole reproduction: run the trials, then write the figures and the page."""

from __future__ import annotations

from pathlib import Path

from tmirs_ros.files.output import replacing, replacing_together, write_text
from tmirs_ros.studies.reproduce.claims import Claim, judge_claims
from tmirs_ros.studies.reproduce.drawing import figure_csv, figure_png
from tmirs_ros.studies.reproduce.experiments import EXPERIMENTS
from tmirs_ros.studies.reproduce.figures import build_figures
from tmirs_ros.studies.reproduce.page import results_page
from tmirs_ros.studies.reproduce.runner import ExperimentRun, RunSettings

PAGE_NAME = "index.html"


def start_run(settings: RunSettings, directory: Path) -> ExperimentRun:
    """The run of all experiments, with the points that an earlier one left in `directory`."""
    return ExperimentRun(EXPERIMENTS, settings, directory / "points")


@replacing_together()
def write_results(run: ExperimentRun, directory: Path) -> list[Claim]:
    """Writes a PNG and a CSV for each figure of a finished `run`, and the page."""
    pictures = [(figure, figure_png(figure)) for figure in build_figures(run.results)]
    for figure, png in pictures:
        with replacing(directory / f"{figure.name}.png") as draft:
            draft.write_bytes(png)
        write_text(directory / f"{figure.name}.csv", figure_csv(figure))
    claims = judge_claims(run.results)
    write_text(directory / PAGE_NAME, results_page(pictures, claims, run.settings))
    return claims
