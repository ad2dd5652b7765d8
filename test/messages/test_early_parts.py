from types import SimpleNamespace

from tmirs_ros.messages.early_parts import KEEP_S, EarlyParts


def parts(*stamps, at):
    return [(SimpleNamespace(header=SimpleNamespace(stamp=stamp)), at) for stamp in stamps]


def stamps_of(released):
    return [message.header.stamp for message, _ in released]


def test_kept_sweeps_leave_one_at_a_time_and_ahead_of_newer_ones():
    early = EarlyParts()
    early.keep(parts(1, 2, 1, 2, at=0.0), 0.0)
    assert stamps_of(early.next_parts(parts(3, at=0.5), 0.5)) == [1, 1]
    assert stamps_of(early.next_parts(parts(3, at=0.6), 0.6)) == [2, 2]
    assert stamps_of(early.next_parts([], 0.7)) == [3, 3]
    assert stamps_of(early.next_parts(parts(4, 5, at=0.8), 0.8)) == [4, 5] and not early


def test_they_are_kept_only_for_a_moment():
    early = EarlyParts()
    early.keep(parts(1, at=0.0), 0.0)
    early.keep(parts(2, at=1.0), 1.0)
    assert stamps_of(early.next_parts([], KEEP_S + 0.5)) == [2] and not early


def test_a_node_that_cannot_catch_up_gets_all_of_them_to_drop():
    early = EarlyParts()
    early.keep(parts(1, 2, 3, at=0.0), 0.0)
    early.next_parts([], 0.0)
    assert stamps_of(early.next_parts(parts(4, at=KEEP_S), KEEP_S + 0.1)) == [2, 3, 4] and not early
