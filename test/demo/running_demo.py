"""The demo as a process group."""

import sys
from pathlib import Path
from signal import SIGCONT, SIGSTOP


def start_demo(ros, out, *words):
    """What `scripts/demo` runs once everything is set up."""
    return ros.run([sys.executable, "-m", "tmirs_ros.demo", "--out", out, *words], cwd=out.parent)


def living_members(demo):
    """The process ids and command lines in the demo's process group."""
    members = {}
    for path in Path("/proc").glob("[0-9]*"):
        try:
            state, _, group = (path / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(group) == demo.pid and state != "Z":
                members[int(path.name)] = (path / "cmdline").read_text()
        except OSError:
            continue
    return members


def process_ids(ros, demo, executable):
    """Those of the demo's nodes of that kind, once there is one."""

    def find():
        return [pid for pid, line in living_members(demo).items() if f"tmirs_ros/{executable}" in line]

    return ros.wait_until(find, f"the {executable}")


def hold_until_met(ros, demo, *nodes):
    """The demo waits for its own nodes alone, so a short flight could end before the test hears any of it."""
    for node in nodes:
        process_ids(ros, demo, node.rpartition("/")[2])
    demo.signal(SIGSTOP)
    ros.meet(*nodes)
    demo.signal(SIGCONT)
