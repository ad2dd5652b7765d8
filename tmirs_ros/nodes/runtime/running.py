"""Runs a node as a process. Heavy imports wait until the signal handlers are in place."""

from __future__ import annotations

import gc
import importlib
import logging
import os
import signal
import sys
import threading

from tmirs_ros.model.errors import InputError

DEFAULT_NAMESPACE = "tmirs"


def prepare_process() -> threading.Event:
    """Hold BLAS to one thread, and return an event that Ctrl-C, SIGTERM and SIGHUP set."""
    # Idle BLAS threads spin, which slows every other node on a small computer tenfold.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, lambda *_: stop.set())
    return stop


def start_ros(arguments: list[str] | None = None) -> None:
    """`arguments` default to the command line's."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        # rclpy's own handlers would shut the context down in the middle of a callback.
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(" ".join(str(error).split())) from None


def run_node(module: str, class_name: str) -> int:
    """Spin the node until a signal comes, and return the exit status.

    An `InputError` ends the process with one line and status 2. A node that is done raises `SystemExit`.
    The nodes in its attribute `companions` are spun with it.
    """
    stop = prepare_process()

    import rclpy

    from tmirs_ros.nodes.runtime.executor import executor_for
    from tmirs_ros.nodes.runtime.typos import warn_of_typos

    name = os.path.basename(sys.argv[0])
    node_class = getattr(importlib.import_module(module), class_name)
    nodes = []
    try:
        start_ros()
        _forward_library_log(name)
        node = node_class()
        nodes = [node, *getattr(node, "companions", ())]
        warn_of_typos(nodes)
        executor = executor_for(*nodes)
        gc.freeze()  # or a full collection walks every imported module, for tens of milliseconds
        while not stop.is_set():
            executor.spin_once()
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    finally:
        # Python restores the default handlers as it exits, and `ros2 launch` repeats a Ctrl-C.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _forward_library_log(name: str) -> None:
    from rclpy.logging import get_logger

    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # rclpy ties each line of code to one severity.
            if record.levelno >= logging.WARNING:
                get_logger(name).warning(record.getMessage())
            else:
                get_logger(name).info(record.getMessage())

    logger = logging.getLogger("tmirs_ros")
    logger.setLevel(logging.INFO)
    logger.addHandler(Forwarder())
