"""`tmirs reproduce`, and the paper's method through `tmirs estimate`."""

import base64
import csv
import json
import re

import pytest

from tmirs_ros.cli.main import main
from tmirs_ros.studies.reproduce.experiments import EXPERIMENTS
from tmirs_ros.studies.reproduce.impairments import IMPAIRED

FIGURES = (
    "1_bounds",
    "2_condition_number",
    "3_cases",
    "4_surface_size",
    "5_receivers",
    "6_speed",
    "7_success",
)


def test_the_papers_part_runs_alone(tmp_path, capsys):
    assert main(["reproduce", "--only=paper", "--trials=1", "--workers=1", f"--out={tmp_path}"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 14
    assert sorted(path.stem for path in tmp_path.glob("*.png")) == list(FIGURES)


@pytest.mark.long
def test_a_run_writes_every_figure_and_the_page_and_the_next_resumes(tmp_path, capsys):
    command = ["reproduce", "--trials", "1", "--workers", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    first = capsys.readouterr()
    assert "100%" in first.err
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    verdicts = re.findall(r"<td>(held|did not hold|undecided)</td>", page)
    assert len(verdicts) == len(first.out.splitlines()) == 14
    assert "1.78 and 2833.83" in page and "The branch is chosen with the truth" in page
    for name in FIGURES:
        assert base64.b64encode((tmp_path / f"{name}.png").read_bytes()).decode() in page
        rows = list(csv.DictReader((tmp_path / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
        assert {row["curve"] for row in rows} >= {"paper", "ml", "bound, gain known", "bound, gain unknown"}
        assert any(row["quantity"].endswith("_share") for row in rows)

    assert base64.b64encode((tmp_path / "8_impairments.png").read_bytes()).decode() in page
    assert len((tmp_path / "8_impairments.csv").read_text(encoding="utf-8").splitlines()) == len(IMPAIRED) + 1

    next((tmp_path / "points").iterdir()).unlink()
    assert main(command) == 0
    points = len(EXPERIMENTS) + len(IMPAIRED)
    assert f"resuming: {points - 1} of {points} points" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text(encoding="utf-8") == page
    assert main([*command, "--only", "impairments"]) == 0
    assert (tmp_path / "index.html").read_text(encoding="utf-8").count("<img") == 1


@pytest.mark.parametrize(
    "words",
    [["--trials", "0"], ["--trials", "2.5"], ["--workers", "0"], ["--workers", "1", "--scheduler", "x"]],
)
def test_bad_options_are_refused_before_anything_is_written(words, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "--out", str(tmp_path / "out"), *words])
    assert words[0] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_file_is_not_taken_for_the_folder(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert main(["reproduce", "--out", str(tmp_path / "out")]) == 2
    assert "expected a folder" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"


@pytest.mark.parametrize(("trajectory", "has_pose"), [("hover", True), ("figure_eight", False)])
def test_the_papers_method_gives_a_pose_only_for_a_still_target(trajectory, has_pose, tmp_path, capsys):
    capture = str(tmp_path / "capture.npz")
    assert main(["simulate", "--trajectory", trajectory, "--frames", "3", "--out", capture]) == 0
    capsys.readouterr()
    assert main(["estimate", capture, "--method", "paper", "--format", "jsonl"]) == 0
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(row["status"] == "ok", "position" in row) for row in rows] == [(has_pose, has_pose)] * 3
