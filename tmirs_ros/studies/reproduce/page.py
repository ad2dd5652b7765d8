"""One self-contained HTML page with the claims and all figures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmirs_ros.studies.html_page import banner, heading, image, page, paragraph, table
from tmirs_ros.studies.reproduce.bounds import expectation
from tmirs_ros.studies.reproduce.claims import Claim
from tmirs_ros.studies.reproduce.experiments import FIXED_POWER_DBM, Experiment
from tmirs_ros.studies.reproduce.runner import RunSettings
from tmirs_ros.studies.reproduce.trials import WRONG_BOUNDS, WRONG_ORIENTATION_DEG, WRONG_POSITION_M


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    png: bytes
    csv: str


def results_page(pictures: Sequence[Picture], claims: Sequence[Claim], settings: RunSettings) -> str:
    """Without `claims`, the paper's part was not run."""
    sections = [
        block
        for each in pictures
        for block in (heading(each.title), image(each.png, f"{each.caption} Numbers: {each.name}.csv."))
    ]
    if not claims:
        return page(f"Simulated with seed {settings.seed}", *sections)
    return page(
        "The paper's results, simulated again",
        _outcome(claims),
        paragraph(
            'Section VI of Wang, Mei, Fang and Zhang, "Target-Mounted Intelligent Reflecting Surface for '
            'Joint Location and Orientation Estimation" (arXiv 2301.09248), simulated with '
            f"{settings.trials} trials a point and seed {settings.seed}. The paper's figures were not "
            "available, so no match with its curves is claimed."
        ),
        heading("How to read this page"),
        table((), _notes().items()),
        heading("The paper's claims"),
        paragraph(
            "The paper puts its claims in words; the tests are ours, and concern its own method. A claim is "
            "undecided when its 95% interval, in brackets, allows both answers. Lists of numbers follow the "
            "figures' points from left to right."
        ),
        table(
            ("Claim", "Here", "Test", "Numbers"),
            [(claim.statement, claim.verdict, claim.test, claim.numbers) for claim in claims],
        ),
        *sections,
    )


def _outcome(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.finding for claim in claims)
    return banner(
        f"Verdict: {counts[True]} of the paper's {len(claims)} claims held.",
        f"Of the others, {counts[False]} did not hold and {counts[None]} stayed undecided.",
        (f"Did not hold: {claim.statement}" for claim in claims if claim.finding is False),
    )


def _notes() -> dict[str, str]:
    snr_db = 10.0 * np.log10(expectation(Experiment(power_dbm=20.0, fading=False)).snr)
    return {
        "Methods": "'paper' is the paper's recipe, which always gives a pose. 'paper, checked' adds the "
        "checks with which tmirs estimate --method paper refuses one. 'ml' is this package's default. All "
        "get the same sweeps. The MSE of Q is the squared Frobenius norm, twice the squared angle in radians "
        "for small errors.",
        "Bounds": "The paper's bound takes each link's complex gain as known, which no estimator does. Both "
        "bounds count thermal noise only, so with fading the errors stay above them.",
        "Power": "The paper gives no path loss at 1 m; free space is assumed. Its 20 dBm then leaves sweep "
        f"SNRs of {snr_db[0]:.0f} and {snr_db[1]:.0f} dB, too little for its rank-one fit, so the fixed "
        f"power here is {FIXED_POWER_DBM:g} dBm. All trials use the same draw of the random codebooks.",
        "Branch": "The branch is chosen with the truth. The paper's surface reflects on both faces, so with "
        "two receivers, or with a B that is almost singular, a second orientation fits as well as the true "
        "one. No estimator sees the truth: each lists its candidates, and the scoring takes the one turned "
        "least from the truth. The CSV files count these trials in the column 'ambiguous'.",
        "Failures": "A trial fails if the method refuses to give a pose or gives a wrong one: off by more "
        f"than {WRONG_POSITION_M:g} m or {WRONG_ORIENTATION_DEG:g}°, and by more than {WRONG_BOUNDS:g} times "
        "the RMS bound. Wrong poses stay in the MSE. A refused trial has no error to average, and appears "
        "only in the share of failures.",
        "Intervals": "Bars are 95% confidence intervals: Student's for the logarithm of an MSE, Clopper and "
        "Pearson's for a share. They are too narrow where rare outliers dominate an MSE.",
    }
