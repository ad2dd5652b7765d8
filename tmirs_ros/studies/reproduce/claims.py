"""Each claim of the paper's Section VI, judged by the numbers of this run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tmirs_ros.studies.reproduce import experiments
from tmirs_ros.studies.reproduce.bounds import ANGLE_NAMES, expectation
from tmirs_ros.studies.reproduce.experiments import FIXED_POWER_DBM, Experiment, Series
from tmirs_ros.studies.reproduce.intervals import Estimate, mean_estimate
from tmirs_ros.studies.reproduce.runner import Results
from tmirs_ros.studies.reproduce.trials import CASE_2, CASE_3, CLOSED_FORM, PAPER

_PRINTED_CONDITION_NUMBERS = (1.86, 35.13)
_STRONG_DBM = 35.0

# True, False, or None where the confidence interval allows both.
Finding = bool | None


@dataclass(frozen=True)
class Claim:
    """What the paper says, the `test` that stands for it here, and the `numbers` found."""

    statement: str
    test: str
    numbers: str
    finding: Finding

    @property
    def verdict(self) -> str:
        return {True: "held", False: "did not hold", None: "undecided"}[self.finding]


def judge_claims(results: Results) -> list[Claim]:
    """The claims in the paper's order. They concern its own method, so `ml` plays no part."""
    return [
        *_bound_claims(results),
        *_condition_claims(results),
        *_case_claims(results),
        *_receiver_claims(results),
    ]


def _bound_claims(results: Results) -> list[Claim]:
    series = experiments.WITHOUT_FADING
    top = series[max(series)]
    bounds = {power: expectation(experiment).gain_known for power, experiment in series.items()}
    gaps = {
        name: _mse(results, top, name) / Estimate.exact(bound) for name, bound in bounds[max(series)].items()
    }
    fall = bounds[min(series)]["position"] / bounds[max(series)]["position"]
    curves = {name: _curve(results, series, name) for name in ("position", "orientation")}
    return [
        Claim(
            "The bounds fall as the power rises.",
            "Each of the eight falls at every step.",
            f"by a factor of {fall:.0f} from {min(series):g} to {max(series):g} dBm",
            all(later[name] < earlier[name] for earlier, later in pairwise(bounds.values()) for name in gaps),
        ),
        Claim(
            "At high power the angles' MSEs are close to their bounds.",
            f"At {max(series):g} dBm each is under twice the paper's bound.",
            "MSE over bound: " + ", ".join(f"{gaps[name].value:.2f}" for name in ANGLE_NAMES),
            _every(_below(gaps[name], 2.0) for name in ANGLE_NAMES),
        ),
        _falling_claim("The MSEs of position and of Q fall as the power rises.", curves),
        Claim(
            "Q is further from its bound than the position is.",
            f"At {max(series):g} dBm its MSE over the paper's bound is the larger.",
            f"Q {_show(gaps['orientation'])}, position {_show(gaps['position'])}",
            _below(gaps["position"] / gaps["orientation"], 1.0),
        ),
    ]


def _condition_claims(results: Results) -> list[Claim]:
    well, ill = experiments.WELL_CONDITIONED[FIXED_POWER_DBM], experiments.ILL_CONDITIONED[FIXED_POWER_DBM]
    computed = [expectation(experiment).condition_number for experiment in (well, ill)]

    def ratio(quantity: str, method: str = PAPER) -> Estimate:
        return _mse(results, ill, quantity, method) / _mse(results, well, quantity, method)

    closed_form = ratio("orientation", CLOSED_FORM)
    return [
        Claim(
            "The two positions have condition numbers of {} and {}.".format(*_PRINTED_CONDITION_NUMBERS),
            "The printed coordinates give them to 1%.",
            "{:.2f} and {:.2f}".format(*computed),
            all(
                abs(ours / printed - 1.0) < 0.01
                for ours, printed in zip(computed, _PRINTED_CONDITION_NUMBERS, strict=True)
            ),
        ),
        Claim(
            "The position is about as accurate at both.",
            f"At {FIXED_POWER_DBM:g} dBm the MSEs are within a factor of 4, so the RMS errors within 2.",
            f"second over first: {_show(ratio('position'))}",
            _within(ratio("position"), 4.0),
        ),
        Claim(
            "The orientation is much worse at the larger condition number.",
            f"At {FIXED_POWER_DBM:g} dBm the closed form's MSE is over 10 times larger.",
            f"second over first: {_show(closed_form)}; "
            f"by descent to the nearer twin {_show(ratio('orientation'))}",
            _below(Estimate.exact(10.0) / closed_form, 1.0),
        ),
    ]


def _case_claims(results: Results) -> list[Claim]:
    def ratio(experiment: Experiment, above: str, below: str) -> Estimate:
        return _mse(results, experiment, "orientation", above) / _mse(
            results, experiment, "orientation", below
        )

    # Nearer the threshold, a few failed fits decide both MSEs.
    strong = [experiment for power, experiment in experiments.BY_POWER.items() if power >= _STRONG_DBM]
    by_power = [ratio(experiment, CASE_2, CASE_3) for experiment in strong]
    sizes = experiments.BY_SURFACE_SIDE
    small, large = (ratio(sizes[side], CASE_2, PAPER) for side in (min(sizes), max(sizes)))
    crossing = ratio(sizes[max(sizes)], CASE_3, CASE_2)
    curves = {
        "position": _curve(results, sizes, "position"),
        **{
            f"case {n}": _curve(results, sizes, "orientation", method)
            for n, method in enumerate((PAPER, CASE_2, CASE_3), 1)
        },
    }
    return [
        Claim(
            "Errors in the cascaded frequencies harm the orientation more than errors in the position.",
            f"Case 2 is below case 3 at every power from {_STRONG_DBM:g} dBm up.",
            f"case 2 over case 3: {_list(by_power)}",
            _every(_below(each, 1.0) for each in by_power),
        ),
        _falling_claim("All MSEs fall as the surface grows.", curves),
        Claim(
            "Case 2 approaches case 1 as the surface grows.",
            "Their ratio is higher at the largest size than at the smallest.",
            f"case 2 over case 1: {_show(small)} at side {min(sizes)}, {_show(large)} at {max(sizes)}",
            _below(small / large, 1.0),
        ),
        Claim(
            "With a large surface case 3 falls below case 2.",
            f"It is below at {max(sizes)} elements a side.",
            f"case 3 over case 2: {_show(crossing)}",
            _below(crossing, 1.0),
        ),
    ]


def _receiver_claims(results: Results) -> list[Claim]:
    series = experiments.BY_RECEIVERS
    changes = [
        _mse(results, series[6], "orientation", method) / _mse(results, series[4], "orientation", method)
        for method in (PAPER, CASE_3)
    ]
    return [
        _falling_claim(
            "The position's MSE falls with more receivers.", {"position": _curve(results, series, "position")}
        ),
        _falling_claim(
            "In case 2 the MSE of Q falls with more receivers.",
            {"case 2": _curve(results, series, "orientation", CASE_2)},
        ),
        Claim(
            "In cases 1 and 3 the MSE of Q is about constant beyond three receivers.",
            "From four to six it changes by less than a factor of 1.5.",
            f"six over four: case 1 {_show(changes[0])}, case 3 {_show(changes[1])}",
            _every(_within(change, 1.5) for change in changes),
        ),
    ]


def _falling_claim(statement: str, curves: dict[str, list[Estimate]]) -> Claim:
    findings = []
    for curve in curves.values():
        rises = any((later / earlier).low > 1.0 for earlier, later in pairwise(curve))
        findings.append(False if rises else _below(curve[-1] / curve[0], 1.0))
    numbers = "; ".join(f"{name}: {_list(curve)}" for name, curve in curves.items())
    return Claim(
        statement,
        "The last point is below the first, and no step rises beyond its interval.",
        numbers,
        _every(findings),
    )


def _mse(results: Results, experiment: Experiment, quantity: str, method: str = PAPER) -> Estimate:
    return mean_estimate(results[experiment][f"{method}/{quantity}"])


def _curve(results: Results, series: Series, quantity: str, method: str = PAPER) -> list[Estimate]:
    return [_mse(results, experiment, quantity, method) for experiment in series.values()]


def _below(estimate: Estimate, limit: float) -> Finding:
    return True if estimate.high < limit else False if estimate.low > limit else None


def _within(ratio: Estimate, factor: float) -> Finding:
    return _every([_below(ratio, factor), _below(Estimate.exact(1.0) / ratio, factor)])


def _every(findings: Iterable[Finding]) -> Finding:
    found = set(findings)
    return False if False in found else None if None in found else True


def _show(estimate: Estimate) -> str:
    return f"{estimate.value:.3g} ({estimate.low:.3g} to {estimate.high:.3g})"


def _list(estimates: Sequence[Estimate]) -> str:
    return ", ".join(f"{estimate.value:.2g}" for estimate in estimates)
