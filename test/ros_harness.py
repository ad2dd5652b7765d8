"""Starts the built nodes as processes and talks to them over DDS, on a domain of the test's own."""

import ctypes
import os
import socket
import subprocess
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from signal import SIGINT, SIGKILL, SIGTERM

import pytest
import yaml

from tmirs_ros.messages.common import vector_from_message
from tmirs_ros.model.pose import Pose

try:
    import rclpy
    import tmirs_ros.msg  # noqa: F401
    from ament_index_python.packages import get_package_prefix
    from rcl_interfaces.srv import ListParameters
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from tmirs_ros.nodes.runtime import qos
except ImportError as missing:
    pytest.skip(f"needs ROS 2 and the built package (run scripts/test): {missing}", allow_module_level=True)

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE_S = 90.0  # only a failing test waits this long
_GRACE_S = 5.0
_ASK_AGAIN_S = 5.0

# These domains' ports lie above Linux's ephemeral range, and people rarely choose them.
_DOMAINS = range(215, 233)
_PRCTL, _PR_SET_PDEATHSIG = ctypes.CDLL(None).prctl, 1


def wait_until(condition, what="the condition", timeout=PATIENCE_S, poll=0.005):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
        time.sleep(poll)
    return value


def pose_from_transform(transform):
    turn = transform.rotation
    return Pose.from_quaternion(vector_from_message(transform.translation), (turn.x, turn.y, turn.z, turn.w))


def nanoseconds(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def numbers_in(value):
    """Every float in a message, or in a list of messages."""
    if hasattr(value, "get_fields_and_field_types"):
        value = [getattr(value, name) for name in value.get_fields_and_field_types()]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


def executable(name):
    return Path(get_package_prefix("tmirs_ros")) / "lib" / "tmirs_ros" / name


class Process:
    """A child in a process group of its own, with all of its output in a file."""

    def __init__(self, command, environment, log, cwd=None):
        self._log = log
        with log.open("w") as stream:
            self._child = subprocess.Popen(
                [str(word) for word in command],
                env=environment,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=lambda: _PRCTL(_PR_SET_PDEATHSIG, SIGKILL),  # it ends even if pytest is killed
            )
        self.pid = self._child.pid
        self.name = log.stem
        self.may_exit = False

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    @property
    def running(self):
        return self._child.poll() is None

    def signal(self, number):
        self._child.send_signal(number)

    def wait(self):
        """The exit status, once the process has ended by itself."""
        self.may_exit = True
        return self._child.wait(PATIENCE_S)

    def stop(self, number=SIGINT):
        self.may_exit = True
        self.signal(number)
        return self.wait()

    def kill(self):
        self.may_exit = True
        if self.running:
            os.killpg(self.pid, SIGKILL)
        self._child.wait()


class Ros:
    """One test's ROS graph. Topic names are relative to `/tmirs`."""

    def __init__(self, directory):
        self._directory = Path(directory)
        self._processes = []
        self.domain, self._claim = wait_until(_claim_domain, "a free ROS domain", timeout=600.0, poll=0.5)
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        vendor = "FASTRTPS" if os.environ.get("ROS_DISTRO") in ("humble", "jazzy") else "FASTDDS"
        os.environ.setdefault(f"{vendor}_DEFAULT_PROFILES_FILE", str(CHECKOUT / "test/quick_discovery.xml"))
        os.environ.setdefault("ROS_LOG_DIR", str(self._directory / "log"))
        self.environment = {**os.environ, "ROS_DOMAIN_ID": str(self.domain)}
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("test", namespace="tmirs", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def start(self, executable_name, /, *, namespace=None, name=None, config=(), remap=None, **parameters):
        """Start an installed node. `config` lists parameter files; `parameters` override them."""
        command = [executable(executable_name), "--ros-args"]
        for path in config:
            command += ["--params-file", path]
        if parameters:
            path = self._directory / f"parameters{len(self._processes)}.yaml"
            values = {
                key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()
            }
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
            command += ["--params-file", path]
        rules = {"__ns": namespace and "/" + namespace.lstrip("/"), "__node": name, **(remap or {})}
        for source, target in rules.items():
            command += ["-r", f"{source}:={target}"] if target else []
        return self.run(command)

    def run(self, command, cwd=None):
        """Start any command on this domain."""
        log = self._directory / f"{Path(command[0]).name}{len(self._processes)}.log"
        self._processes.append(Process(command, self.environment, log, cwd))
        return self._processes[-1]

    def listen(self, message_type, topic, latched=False):
        """A list that grows with every message heard."""
        messages = []
        profile = qos.LATCHED if latched else qos.reliable(1000)
        profile = type(profile)(depth=1000, reliability=profile.reliability, durability=profile.durability)
        self.node.create_subscription(message_type, topic, lambda message: messages.append(message), profile)
        return messages

    def publisher(self, message_type, topic, latched=False, subscribers=0):
        """A publisher, once that many subscriptions have found it."""
        publisher = self.node.create_publisher(
            message_type, topic, qos.LATCHED if latched else qos.reliable(200)
        )
        self.wait_until(lambda: publisher.get_subscription_count() >= subscribers, f"subscribers to {topic}")
        return publisher

    def call(self, service_type, name, request=None):
        """It asks again, as a service drops its answer to a caller that it has not found yet."""
        client = self.node.create_client(service_type, name)
        self.wait_until(client.service_is_ready, f"the service {name}")
        futures, began = [], time.monotonic()

        def answered():
            done = [future for future in futures if future.done()]
            if not done and time.monotonic() - began >= len(futures) * _ASK_AGAIN_S:
                futures.append(client.call_async(request or service_type.Request()))
            return done

        return self.wait_until(answered, f"an answer from {name}")[0].result()

    def meet(self, *nodes):
        """Wait until those nodes have found the test, so that it hears all that they publish from now on.

        That the test has found a node does not show this, but an answer from the node does.
        """
        for node in nodes:
            self.call(ListParameters, f"{node}/list_parameters")

    def wait_until(self, condition, what="the condition", timeout=PATIENCE_S):
        """As `wait_until`, but fails at once when a process has died."""

        def checked():
            for process in self._processes:
                assert process.running or process.may_exit, f"{process.name} died:\n{process.output}"
            return condition()

        return wait_until(checked, what, timeout)

    def wait_for(self, messages, count=1):
        """The next `count` messages that join the list."""
        start = len(messages)
        self.wait_until(lambda: len(messages) >= start + count, f"{count} more messages")
        return messages[start : start + count]

    def wait_for_stamp(self, messages, stamp_ns):
        """The newest message of the list with that stamp, once there is one."""

        def find():
            return next((message for message in messages[::-1] if nanoseconds(message) == stamp_ns), None)

        return self.wait_until(find, f"the message stamped {stamp_ns}")

    def close(self):
        # A killed node leaves its shared memory behind.
        for process in self._processes:
            process.signal(SIGTERM)
        deadline = time.monotonic() + _GRACE_S
        for process in self._processes:
            while process.running and time.monotonic() < deadline:
                time.sleep(0.01)
            process.kill()
            print(f"--- {process.name}\n{process.output}")  # pytest shows it when the test fails
        self._closing.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._claim.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(timeout_sec=0.05)


def _claim_domain():
    """A domain, and the abstract socket that reserves it on this host until it is closed."""
    for offset in range(len(_DOMAINS)):
        domain = _DOMAINS[(os.getpid() + offset) % len(_DOMAINS)]
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0tmirs_ros-test-domain-{domain}")
            return domain, claim
        except OSError:
            claim.close()
    return None
