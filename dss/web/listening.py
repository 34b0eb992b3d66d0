"""Where the server listens, and the names by which it may be asked for."""

import socket
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from dss.addresses import Address, as_ip_address, is_this_computer
from dss.errors import UsageError

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Listening:
    host: str = "127.0.0.1"
    port: int | None = None
    names: tuple[str, ...] = ()
    certificate: Path | None = None
    key: Path | None = None
    plain_http: bool = False
    tablets: Address | None = None
    """The tablets' own port, if it is to be opened."""

    def __post_init__(self) -> None:
        if self.key and not self.certificate:
            raise UsageError("--key needs --certificate.")
        if self.tablets and self.tablets.is_https and not self.certificate:
            raise UsageError("--tablets with https:// needs --certificate.")
        if self.certificate and self.plain_http:
            raise UsageError("Give --certificate or --plain-http, not both.")
        if self.is_on_network and not (self.certificate or self.plain_http):
            raise UsageError(
                "On a network, anyone could read the names and passwords that plain HTTP carries. Give "
                "--certificate FILE --key FILE; or --plain-http, if you trust everyone on this network."
            )

    @property
    def is_on_network(self) -> bool:
        return not is_this_computer(self.host)

    def allows(self, host_header: str) -> bool:
        """Another site's page can point its own name at this computer. It cannot do so with an address."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        known = [*_THIS_COMPUTER, self.host, *self.names]
        if self.is_on_network:
            known += [socket.gethostname(), f"{socket.gethostname()}.local"]
        return name in map(str.lower, known) or (self.is_on_network and bool(as_ip_address(name)))

    def address(self, port: int) -> str:
        """The address to give a browser."""
        address = as_ip_address(self.host)
        name = (
            self.names[0]
            if self.names
            else socket.gethostname()
            if address and address.is_unspecified
            else self.host
        )
        return f"{'https' if self.certificate else 'http'}://{f'[{name}]' if ':' in name else name}:{port}"
