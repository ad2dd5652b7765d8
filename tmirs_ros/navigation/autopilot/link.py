"""A MAVLink 2 link that opens itself again whenever it breaks.

pymavlink encodes and decodes. Its own connections are not used: they hide a broken link, block while they
reconnect, and `udpout` takes packets from any host.
"""

from __future__ import annotations

import os
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from tmirs_ros.navigation.autopilot.address import Address
from tmirs_ros.navigation.autopilot.packets import Packet

_TURN_S = 0.05
_RETRY_S = 1.0
_CONNECT_S = 2.0
_DEAD_PEER_MS = 5000
_READ_BYTES = 65535


class Link:
    """Talks to the MAVLink system `system`, as its component `component`.

    A thread of its own calls `on_packet` for each packet that it hears, and `on_turn` at least 20 times a
    second while the link is open. Both run under `lock`, which other threads hold to `send`.
    """

    def __init__(self, address: Address, system: int, component: int) -> None:
        self.lock = threading.RLock()
        self.problem = "not open yet"  # empty while it is open
        self._address, self._system = address, system
        self._encoder = mavlink.MAVLink(None, system, component)
        self._port: Any = None
        self._peer: tuple[str, int] | None = None
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, on_packet: Callable[[Packet], None], on_turn: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=self._run, args=(on_packet, on_turn), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread is not None:
            self._thread.join(_CONNECT_S)

    def send(self, packet: Packet) -> bool:
        """Whether it left. It never waits: a pose that has to queue is better lost."""
        with self.lock:
            if self._port is None or (self._address.kind == "udpin" and self._peer is None):
                return False
            data = packet.pack(self._encoder)
            self._encoder.seq = (self._encoder.seq + 1) % 256
            try:
                if self._peer is not None:
                    return bool(self._port.sendto(data, self._peer))
                return os.write(self._port.fileno(), data) == len(data)
            except OSError:  # reading finds out whether the link is broken
                return False

    def _run(self, on_packet: Callable[[Packet], None], on_turn: Callable[[], None]) -> None:
        while not self._closing.is_set():
            with ExitStack() as opened:
                try:
                    self._serve(self._open(opened), on_packet, on_turn)
                except (OSError, ValueError) as error:  # pyserial refuses a baud rate with the latter
                    self.problem = getattr(error, "strerror", None) or str(error)
                with self.lock:
                    self._port = self._peer = None
            self._closing.wait(_RETRY_S)

    def _open(self, opened: ExitStack) -> Any:
        kind, place, number = self._address.kind, self._address.place, self._address.number
        if kind == "serial":
            import serial

            return opened.enter_context(serial.Serial(place, number, timeout=0))
        is_stream = kind.startswith("tcp")
        port = opened.enter_context(
            socket.socket(type=socket.SOCK_STREAM if is_stream else socket.SOCK_DGRAM)
        )
        port.settimeout(_CONNECT_S)
        if kind == "udpin":
            port.bind((place, number))
        elif kind == "tcpin":
            port = opened.enter_context(self._accept(port))
        else:
            port.connect((place, number))
        if is_stream:
            port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            port.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _DEAD_PEER_MS)
        port.setblocking(False)
        return port

    def _accept(self, listener: socket.socket) -> socket.socket:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((self._address.place, self._address.number))
        listener.listen(1)
        self.problem = "nothing has connected"
        while not select.select([listener], [], [], _TURN_S)[0]:
            if self._closing.is_set():
                raise ConnectionError("closed")
        return listener.accept()[0]

    def _serve(self, port: Any, on_packet: Callable[[Packet], None], on_turn: Callable[[], None]) -> None:
        decoder = mavlink.MAVLink(None)
        decoder.robust_parsing = True
        self._port, self.problem, turn_s = port, "", 0.0
        while not self._closing.is_set():
            data, sender = self._read(port)
            with self.lock:
                for packet in decoder.parse_buffer(data) or ():
                    if packet.get_msgId() >= 0:  # neither noise nor of another dialect
                        self._peer = sender if packet.get_srcSystem() == self._system else self._peer
                        on_packet(packet)
                if time.monotonic() >= turn_s:
                    turn_s = time.monotonic() + _TURN_S / 2.0
                    on_turn()

    def _read(self, port: Any) -> tuple[bytes, tuple[str, int] | None]:
        """What has come within a turn and, where anyone may send, from whom."""
        if select.select([port], [], [], _TURN_S)[0]:
            # Over UDP a refusal only says that nothing listens yet.
            with suppress(BlockingIOError, ConnectionRefusedError):
                if self._address.kind == "udpin":
                    return port.recvfrom(_READ_BYTES)
                data = os.read(port.fileno(), _READ_BYTES)
                if not data and self._address.kind != "udpout":
                    raise ConnectionError("the other end closed it")
                return data, None
        return b"", None
