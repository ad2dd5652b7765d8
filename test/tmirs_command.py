"""Runs the `tmirs` command in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from tmirs_ros.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def tmirs(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def output(*words):
    outcome = tmirs(*words)
    assert outcome.status == 0, outcome.err
    return outcome.out


def complaint(*words):
    """The one line of a command that must fail."""
    status, out, err = tmirs(*words)
    errors = [line for line in err.splitlines() if "error: " in line]
    assert (status, out, errors) == (2, "", err.splitlines()[-1:])
    return errors[0]
