"""The entry point. It imports only the chosen command, so that help comes at once."""

from __future__ import annotations

import argparse
import importlib
import logging
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from tmirs_ros.model.errors import InputError

# Each is a module of this package with add_arguments(parser) and run(arguments).
COMMANDS = {
    "simulate": "write a simulated capture or bag, with the true poses beside it",
    "estimate": "print the pose for each frame of a capture or bag",
    "calibrate": "fit the stations' poses and the elements' gains to a recorded flight",
    "fly": "run the closed tracking loop without ROS and write a report",
    "film": "make a short moving picture of a simulated flight",
    "reproduce": "simulate the paper's figures and judge its claims",
    "plan": "map the accuracy that a site allows, and find better places for its receivers",
    "bench": "time the estimator and the tracker beside the alternatives",
    "scorecard": "fly the tracker through a fixed set of scenes, faults and halls, and score it",
}

_BAD_INPUT = 2
_NOT_FROM_ROSDEP = ("rosbags", "threadpoolctl")  # so a colcon workspace may lack them
_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    # Idle BLAS threads spin, and these matrices are too small to share. NumPy reads this on import.
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        arguments = _parser(words[0]).parse_args(words)
        with _notes_on_stderr(), _termination_as_exit():
            status = arguments.run(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError, MemoryError) as error:
        print(f"tmirs: error: {explanation(error)}", file=sys.stderr)
        return _BAD_INPUT
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        if package not in _NOT_FROM_ROSDEP:
            raise
        print(f"tmirs: error: this needs {package}: pip install {package}", file=sys.stderr)
        return _BAD_INPUT
    return status or 0


class OneLineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser(first_word: str) -> argparse.ArgumentParser:
    parser = OneLineParser(
        prog="tmirs", description="The 6D pose of a vehicle that carries a reflecting surface."
    )
    version = _version() if first_word == "--version" else ""
    parser.add_argument("--version", action="version", version=f"tmirs {version}")
    parser.allow_abbrev = False
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # An abbreviation that works today would break when an option is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == first_word:
            module = importlib.import_module(f"tmirs_ros.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _version() -> str:
    from importlib import metadata
    from pathlib import Path
    from xml.etree import ElementTree

    try:
        return metadata.version("tmirs_ros")
    except metadata.PackageNotFoundError:  # a checkout, or a colcon workspace
        for folder in Path(__file__).parents:
            for manifest in (folder / "package.xml", folder / "share/tmirs_ros/package.xml"):
                if manifest.is_file():
                    return ElementTree.parse(manifest).findtext("version", "unknown")
        return "unknown"


def explanation(error: Exception) -> str:
    """What went wrong, in one line."""
    text = "out of memory" if isinstance(error, MemoryError) else str(error)
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(text.splitlines())


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    logger, handler = logging.getLogger("tmirs_ros"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("tmirs: %(message)s"))
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def _termination_as_exit() -> Iterator[None]:
    """Unwinding removes half-written files, which dying on the spot would leave."""

    def leave(number: int, _: object) -> None:
        # A closing terminal and its shell each send a SIGHUP; the second must not cut the unwinding short.
        for ending in previous:
            signal.signal(ending, signal.SIG_IGN)
        sys.exit(128 + number)

    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # nohup has one ignored.
    previous = {n: handler for n in endings if (handler := signal.getsignal(n)) != signal.SIG_IGN}
    for number in previous:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
