"""The whole reproduction: run the trials, then write the figures and the page."""

from __future__ import annotations

from pathlib import Path

from tmirs_ros.files.output import replacing, replacing_together, write_text
from tmirs_ros.studies.reproduce import impairment_figure
from tmirs_ros.studies.reproduce.claims import Claim, judge_claims
from tmirs_ros.studies.reproduce.drawing import figure_csv, figure_png
from tmirs_ros.studies.reproduce.experiments import EXPERIMENTS
from tmirs_ros.studies.reproduce.figures import build_figures
from tmirs_ros.studies.reproduce.impairments import IMPAIRED
from tmirs_ros.studies.reproduce.page import Picture, results_page
from tmirs_ros.studies.reproduce.runner import ExperimentRun, RunSettings
from tmirs_ros.studies.reproduce.store import Point

PAGE_NAME = "index.html"


def start_run(settings: RunSettings, directory: Path, only: str | None = None) -> ExperimentRun:
    """The run of all points, or `only` the paper's or the impairments', with those already in `directory`."""
    points: list[Point] = [] if only == "impairments" else [*EXPERIMENTS]
    if only != "paper":
        points += IMPAIRED
    return ExperimentRun(points, settings, directory / "points")


@replacing_together()
def write_results(run: ExperimentRun, directory: Path) -> list[Claim]:
    """Writes a PNG and a CSV for each figure of a finished `run`, and the page."""
    results, pictures, claims = run.results, [], []
    if EXPERIMENTS[0] in results:
        claims = judge_claims(results)
        pictures = [
            Picture(figure.name, figure.title, figure.caption, figure_png(figure), figure_csv(figure))
            for figure in build_figures(results)
        ]
    if IMPAIRED[0] in results:
        png, csv = impairment_figure.impairment_png(results), impairment_figure.impairment_csv(results)
        caption = impairment_figure.caption(run.settings.trials)
        pictures.append(Picture(impairment_figure.NAME, impairment_figure.TITLE, caption, png, csv))
    for picture in pictures:
        with replacing(directory / f"{picture.name}.png") as draft:
            draft.write_bytes(picture.png)
        write_text(directory / f"{picture.name}.csv", picture.csv)
    write_text(directory / PAGE_NAME, results_page(pictures, claims, run.settings))
    return claims
