"""The forms of pymavlink's URLs that name one live link."""

from __future__ import annotations

import importlib.util
import re
from dataclasses import dataclass

from tmirs_ros.model.errors import InputError

_FORMS = "udpout:HOST:PORT, udpin:HOST:PORT, tcp:HOST:PORT, tcpin:HOST:PORT or /dev/DEVICE,BAUD"
_DEFAULT_BAUD = 115200  # pymavlink's
_MAVROS_BAUD = re.compile(r":\d+$")


@dataclass(frozen=True)
class Address:
    kind: str  # udpout, udpin, tcp, tcpin or serial
    place: str  # a host, or a device
    number: int  # a port, or a baud rate


def address_from_url(url: str) -> Address:
    """A bare HOST:PORT is refused: pymavlink would listen on it, which few expect."""
    if match := re.fullmatch(r"(udpout|udpin|udp|tcp|tcpin):([\w.-]+):(\d{1,5})", url, re.ASCII):
        kind, host, port = match.groups()
        if 0 < int(port) < 2**16:
            return Address("udpin" if kind == "udp" else kind, host, int(port))
    elif (match := re.fullmatch(r"(/[^,]+?)(?:,([1-9]\d{2,7}))?", url)) and not _MAVROS_BAUD.search(url):
        return Address("serial", match[1], int(match[2] or _DEFAULT_BAUD))
    raise InputError(f"expected a MAVLink URL ({_FORMS}), got {url!r}")


def require_packages(address: Address) -> None:
    for module in ("pymavlink", "serial") if address.kind == "serial" else ("pymavlink",):
        if importlib.util.find_spec(module) is None:
            raise InputError("MAVLink needs two more packages: pip install pymavlink pyserial")
