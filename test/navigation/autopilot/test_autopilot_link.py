"""Each kind of link, over loopback or a pseudo-terminal."""

import os
import queue
import select
import socket
from contextlib import contextmanager

import pytest

from autopilot_stand_in import StandIn, mavlink
from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.autopilot import link as link_module
from tmirs_ros.navigation.autopilot.address import Address, address_from_url
from tmirs_ros.navigation.autopilot.link import Link
from tmirs_ros.navigation.autopilot.packets import heartbeat

PATIENCE_S = 60.0
BEAT = StandIn("apm").heartbeat().pack(mavlink.MAVLink(None, 1, 1))


@contextmanager
def running(url):
    """A link that sends a heartbeat each turn, and the queue of what it hears."""
    link, heard = Link(address_from_url(url), 1, 197), queue.Queue()
    link.start(heard.put, lambda: link.send(heartbeat()))
    try:
        yield link, heard
    finally:
        link.close()


def local(kind):
    port = socket.socket(type=kind)
    port.bind(("127.0.0.1", 0))
    port.settimeout(PATIENCE_S)
    return port


def exchange(descriptor, heard):
    """The link's heartbeat comes, and ours gets through behind some noise."""
    codec, packets = mavlink.MAVLink(None), None
    while not packets:
        assert select.select([descriptor], [], [], PATIENCE_S)[0]
        packets = codec.parse_buffer(os.read(descriptor, 1024))
    assert packets[0].get_srcComponent() == 197
    os.write(descriptor, b"noise" + BEAT[:-1] + b"\0" + BEAT)
    assert heard.get(timeout=PATIENCE_S).autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA


def until(condition, link):
    for _ in range(round(PATIENCE_S / 0.01)):
        if condition():
            return
        select.select([], [], [], 0.01)
    pytest.fail(f"the link's problem stayed {link.problem!r}")


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(link_module, "_RETRY_S", 0.02)


def test_tcp_waits_for_its_server_and_connects_again():
    with (
        local(socket.SOCK_STREAM) as server,
        running(f"tcp:127.0.0.1:{server.getsockname()[1]}") as (link, heard),
    ):
        until(lambda: "refused" in link.problem, link)
        assert not link.send(heartbeat())
        server.listen()
        for _ in range(2):
            with server.accept()[0] as client:
                exchange(client.fileno(), heard)


def test_a_serial_device_may_be_plugged_in_late_and_again(tmp_path):
    pytest.importorskip("serial")
    device = tmp_path / "tty"
    with running(f"{device},57600") as (link, heard):
        for _ in range(2):
            until(lambda: "No such file" in link.problem, link)
            ours, theirs = os.openpty()
            device.symlink_to(os.ttyname(theirs))
            exchange(ours, heard)
            device.unlink()
            os.close(ours), os.close(theirs)


def test_udpout_hears_only_the_address_that_it_was_given():
    autopilot, other = local(socket.SOCK_DGRAM), local(socket.SOCK_DGRAM)
    with autopilot, other, running(f"udpout:127.0.0.1:{autopilot.getsockname()[1]}") as (_, heard):
        _, sender = autopilot.recvfrom(1024)
        other.sendto(StandIn("px4").heartbeat().pack(mavlink.MAVLink(None, 1, 1)), sender)
        autopilot.connect(sender)
        exchange(autopilot.fileno(), heard)


@pytest.mark.parametrize(("name", "kind"), [("udpin", socket.SOCK_DGRAM), ("tcpin", socket.SOCK_STREAM)])
def test_a_listening_link_answers_the_autopilot(name, kind):
    with local(kind) as free:
        address = free.getsockname()
    with running(f"{name}:127.0.0.1:{address[1]}") as (link, heard), local(kind) as autopilot:
        until(lambda: link.problem in ("", "nothing has connected"), link)
        autopilot.connect(address)
        autopilot.send(BEAT)
        heard.get(timeout=PATIENCE_S)
        exchange(autopilot.fileno(), heard)


def test_urls_are_pymavlinks():
    assert address_from_url("udp:localhost:14550") == Address("udpin", "localhost", 14550)
    assert address_from_url("/dev/ttyACM0") == Address("serial", "/dev/ttyACM0", 115200)
    device = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0"
    assert address_from_url(f"{device},57600") == Address("serial", device, 57600)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "127.0.0.1:14540",
        "udpin::14540",
        "udpout:127.0.0.1:70000",
        "udp://:14540@",
        "/dev/ttyACM0:921600",
        "a.tlog",
    ],
)
def test_a_url_that_leaves_the_link_in_doubt_is_refused(url):
    with pytest.raises(InputError, match="expected a MAVLink URL"):
        address_from_url(url)
