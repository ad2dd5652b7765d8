import numpy as np
import pytest

from tmirs_ros.messages.assembly import MAX_WAITING_SWEEPS, SweepAssembler
from tmirs_ros.messages.faults import FaultLog

PERIOD_S = 0.01
EVERYONE = (0, 1, 2)


class Bench:
    """Sweep number n is stamped n periods in; the steady clock moves only when told."""

    def __init__(self, max_backlog_s=0.025):
        self.now = 0.0
        self.said = []
        self.resets = []
        self.faults = FaultLog(self.said.append, self.said.append, lambda: self.now)
        names = {0: "a", 1: "b", 2: "c"}
        self.assembler = SweepAssembler(
            names, 0.05, max_backlog_s, self.faults, lambda: self.resets.append(1)
        )

    def send(self, number, receivers=EVERYONE, plan_id=0):
        for receiver in receivers:
            self.assembler.add(receiver, number * 10_000_000, plan_id, (number, receiver), self.now)

    def take(self):
        sweeps = iter(lambda: self.assembler.pop(self.now), None)
        return [(sweep.stamp_ns // 10_000_000, tuple(sorted(sweep.parts))) for sweep in sweeps]

    def stream(self, numbers, receivers=EVERYONE):
        """One part at a time, as a node that keeps up sees them."""
        taken = []
        for number in numbers:
            self.now += PERIOD_S
            for receiver in receivers:
                self.send(number, [receiver])
                taken += self.take()
        return taken


@pytest.fixture
def bench():
    return Bench()


def test_a_sweep_comes_out_with_its_last_part(bench):
    bench.send(1, [2, 0])
    assert bench.take() == []
    bench.now = 0.004
    bench.send(1, [1])
    sweep = bench.assembler.pop(bench.now)
    assert sweep.parts == {0: (1, 0), 1: (1, 1), 2: (1, 2)}
    assert sweep.last_arrival_s == 0.004
    assert bench.said == []


def test_a_missing_part_is_awaited_until_the_timeout(bench):
    bench.send(1, [0, 1])
    bench.now = 0.049
    assert bench.take() == []
    bench.now = 0.051
    assert bench.take() == [(1, (0, 1))]


def test_a_whole_sweep_releases_the_one_before(bench):
    bench.send(1, [0, 1])
    bench.send(2)
    assert bench.take() == [(1, (0, 1)), (2, EVERYONE)]


def test_sweeps_that_arrive_out_of_order_together_are_sorted(bench):
    bench.send(2)
    bench.send(1)
    assert bench.take() == [(1, EVERYONE), (2, EVERYONE)]


def test_late_and_repeated_parts_are_told_apart_and_reported_once(bench):
    for number in (10, 20, 30):
        bench.send(number, [0, 0, 1, 2])
        assert bench.take() == [(number, EVERYONE)]
        bench.send(number)
        bench.send(number - 1)
        assert bench.take() == []
    assert [line.split(":")[0] for line in bench.said] == ["repeated sweep", "late sweep"]
    assert bench.faults.counts == {"repeated sweep": 12, "late sweep": 9}


def test_a_part_under_another_plan_is_left_out(bench):
    bench.send(1, [0, 1], plan_id=7)
    bench.send(1, [2], plan_id=8)
    bench.now = 1.0
    assert bench.take() == [(1, (0, 1))]
    assert "mixed plans" in bench.said[0]


def test_a_dead_receiver_costs_no_wait_and_is_welcomed_back(bench):
    bench.stream(range(12), [0, 1])
    assert bench.stream([12], [0, 1]) == [(12, (0, 1))]
    assert bench.stream([13, 14]) == [(13, (0, 1)), (14, EVERYONE)]
    assert bench.said == ["c is silent: going on without it", "c is back"]


def test_a_backlog_loses_its_oldest_sweeps(bench):
    for number in range(20):
        bench.send(number)
    assert bench.take() == [(17, EVERYONE), (18, EVERYONE), (19, EVERYONE)]
    assert bench.assembler.dropped == 17
    assert len(bench.said) == 1 and "overload" in bench.said[0]


def test_the_backlog_that_a_search_leaves_is_no_fault(bench):
    bench.stream([0])
    for first, said in ((1, 0), (11, 1)):
        for number in range(first, first + 10):
            bench.send(number, plan_id=number)
        assert len(bench.take()) == 3 and len(bench.said) == said


def test_the_queue_is_bounded_whatever_the_backlog_allows():
    bench = Bench(max_backlog_s=1e9)
    for number in range(1000):
        bench.send(number)
    assert [number for number, _ in bench.take()] == list(range(1000 - MAX_WAITING_SWEEPS, 1000))


def test_time_that_runs_back_starts_over_once(bench):
    bench.stream(range(500, 510))
    taken = bench.stream(range(40))
    assert bench.resets == [1]
    assert taken[0][0] <= 22 and taken[-1] == (39, EVERYONE)


def test_a_burst_of_stale_sweeps_is_not_time_running_back(bench):
    bench.stream(range(500, 510))
    for number in range(20):
        bench.send(number)
    assert bench.stream([510]) == [(510, EVERYONE)]
    assert bench.resets == []


@pytest.mark.parametrize(("offset", "kind"), [(100_000, "stray stamp"), (-100_000, "late sweep")])
def test_one_receiver_on_another_clock_does_not_stop_the_others(bench, offset, kind):
    bench.stream(range(5))
    taken = []
    for number in range(5, 200):
        bench.send(number + offset, [2])
        taken += bench.stream([number], [0, 1])
    assert taken == [(number, (0, 1)) for number in range(5, 200)]
    assert bench.resets == []
    assert kind in bench.faults.counts


@pytest.mark.parametrize("seed", range(5))
def test_stamps_rise_under_loss_delay_and_repetition(bench, seed):
    rng = np.random.default_rng(seed)
    parts = [
        (n, receiver) for n in range(300) for receiver in EVERYONE for _ in range(rng.choice([0, 1, 1, 1, 2]))
    ]
    taken = []
    for arrival, number, receiver in sorted((n * PERIOD_S + rng.exponential(0.01), n, r) for n, r in parts):
        bench.now = arrival
        bench.send(number, [receiver])
        taken += [number for number, _ in bench.take()]
    assert len(taken) > 200 and np.all(np.diff(taken) > 0)
    assert bench.resets == []
