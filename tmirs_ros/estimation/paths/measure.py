"""From a sweep to the paths in it. docs/theory.md, "From samples to paths", explains each step."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import Findings, clear_of_interference, detect
from tmirs_ros.estimation.paths.grids import affordable_ramps
from tmirs_ros.estimation.paths.link.samples import LinkSamples, screen_sweep
from tmirs_ros.estimation.paths.obstacles import ADVICE, name_obstacle
from tmirs_ros.estimation.paths.search import starts
from tmirs_ros.estimation.paths.search.multipath import with_multipath
from tmirs_ros.estimation.paths.search.weak import add_weak
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.limits import MIN_RECEIVERS
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Floats

_TOO_LARGE = (
    "the sweep is so large that the search for a weak or moving surface was cut short; use fewer codewords"
)


def measure_links(
    site: Site,
    sweep: Sweep,
    *,
    blind: Collection[int] | None = None,
    all_echoes: bool = False,
    expected: Floats | None = None,
    lateness_s: float = 0.0,
) -> LinkReport:
    """The paths that each of the sweep's receivers heard.

    When no link is strong, the receivers in `blind` (None: all) are searched in every direction,
    which is slow. Multipath is sought where the residual shows it, or everywhere with
    `all_echoes`. With `expected` observables (K, 7), which replace a steered plan's own and older
    ones, only the path near them is sought. The fit of the surface's timing offset starts from `lateness_s`,
    the estimate of earlier sweeps, which also says which codeword was on where this one's are too short.
    """
    expected = sweep.plan.expected if expected is None else expected
    links, silent = screen_sweep(site, sweep, lateness_s)
    found, unheard = find_strongest(site, links, expected, blind)
    paths = found.paths if expected is not None else with_multipath(site, found, all_echoes)
    silent.update(dict.fromkeys(set(links.receiver.tolist()) - set(paths.receiver.tolist()), "no_signal"))
    obstacle = name_obstacle(unheard) if len(found) < min(len(links), MIN_RECEIVERS) else None
    hints: tuple[str, ...] = (ADVICE[obstacle],) if obstacle else ()
    is_cut_short = len(unheard) and affordable_ramps(site, sweep.plan) < thresholds.MAX_GRID_STEPS
    hints += (_TOO_LARGE,) if is_cut_short and len(found) < MIN_RECEIVERS else ()
    first = found.fits[0] if found else None  # the links found first are the strongest
    fitted_s = first.links.delay_s + first.timing_offset * sweep.plan.sample_period_s if first else None
    return LinkReport(sweep.stamp, sweep.plan, paths, silent, hints, obstacle, fitted_s)


def find_strongest(
    site: Site, links: LinkSamples, expected: Floats | None = None, blind: Collection[int] | None = None
) -> tuple[Findings, LinkSamples]:
    """One path a link, with the cleaned samples that gave it; and the links that hold none."""
    found = Findings()
    for turn, propose in enumerate(_cheapest_first(links.plan, expected)):
        if turn == 1 and len(links):  # what the cheapest start misses may lie under interference
            # Under steered beams a path would show in the strongest component.
            hopeful = links.select(links.above_noise()) if links.plan.is_steered else links
            links = clear_of_interference(site, hopeful)
        if not len(links):
            break
        found += detect(site, *propose(site, links))
        links = links.without(found.paths)
    if len(links) and expected is None:
        found = add_weak(site, links, found, blind)
        links = links.without(found.paths)
    return found, links


def _cheapest_first(plan: BeamPlan, expected: Floats | None) -> Sequence[starts.Proposer]:
    if expected is None:
        halves = (partial(starts.from_half_of_each_codeword, later=later) for later in (True, False))
        return partial(starts.from_factors, rough=True), starts.from_factors, *halves
    nearby = partial(starts.near_prediction, expected=expected)
    # Over a long search sweep no prediction holds the carrier's phase.
    first = partial(starts.at_prediction, expected=expected) if plan.is_steered else nearby
    return first, nearby, starts.from_factors
