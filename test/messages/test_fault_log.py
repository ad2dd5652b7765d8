from tmirs_ros.messages.faults import QUIET_S, FaultLog


def test_a_lasting_fault_is_told_once_and_again_after_a_quiet_time():
    now, said = [0.0], []
    faults = FaultLog(said.append, clock=lambda: now[0])
    for second in range(100):
        now[0] = float(second)
        faults.report("late", str(second))
    assert said == ["late: 0"] and faults.recent(5.0) == ["late"]
    now[0] += QUIET_S + 1.0
    assert faults.recent(5.0) == []
    faults.report("late", "again")
    assert said == ["late: 0", "late: again"] and faults.counts == {"late": 101}


def test_a_flapping_fault_does_not_flood_the_log():
    said = []
    faults = FaultLog(said.append, said.append, clock=lambda: 0.0)
    for _ in range(10):
        faults.report("silent", "gone")
        faults.resolve("silent", "back")
    assert said == ["silent: gone", "back"]
