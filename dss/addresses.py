"""The address at which tablets find the server."""

import ipaddress
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from dss.errors import UsageError


class Address(NamedTuple):
    host: str
    port: int
    is_https: bool = False

    @classmethod
    def parse(cls, typed: str) -> "Address":
        """Read HOST:PORT, which may begin with http:// or https://."""
        text = typed.strip().rstrip("/")
        try:
            parts = urlsplit(text if "://" in text else f"http://{text}")
            host, port = parts.hostname or "", parts.port
        except ValueError:
            raise UsageError(code="not_an_address") from None
        has_more = parts.path or parts.query or parts.fragment or "@" in parts.netloc
        if has_more or port is None or parts.scheme not in ("http", "https") or not _is_a_host(host):
            raise UsageError(code="not_an_address")
        return cls(host, port, parts.scheme == "https")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'https' if self.is_https else 'http'}://{host}:{self.port}"

    @property
    def is_everywhere(self) -> bool:
        """Whether it stands for all of a computer's addresses, as 0.0.0.0 does."""
        address = as_ip_address(self.host)
        return bool(address and address.is_unspecified)

    def takes(self, called: "Address") -> bool:
        """Whether a server that listens here gets the calls to that address."""
        return called == (self._replace(host=called.host) if self.is_everywhere else self)


def as_ip_address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def is_this_computer(host: str) -> bool:
    """Whether only this computer can be reached by that name or address."""
    address = as_ip_address(host)
    return address.is_loopback if address else host == "localhost"


def _is_a_host(text: str) -> bool:
    """Digits and dots alone must be an IP address, so that a slip in one is not taken for a name."""
    return bool(as_ip_address(text) or (re.fullmatch(r"[a-z0-9.-]+", text) and re.search("[a-z]", text)))
