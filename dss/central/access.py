"""Which server and project are meant, and who logs in. The password is never kept or shown."""

import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dss.addresses import is_this_computer
from dss.errors import DssError, UsageError

_PROJECT = re.compile(r"(?P<server>.*?)(?:/v1|/#)?(?:/projects/(?P<number>[0-9]{1,9})(?:[/?#].*)?)?/?")


@dataclass(frozen=True)
class Access:
    server: str
    project: int | None
    user: str
    password: str = field(repr=False)


def access_to(address: str | None, user: str | None, password: str | None) -> Access:
    """What is not given comes from the environment, or else from pyodk's own file of settings."""
    user, password = (
        user or os.environ.get("DSS_CENTRAL_USER"),
        password or os.environ.get("DSS_CENTRAL_PASSWORD"),
    )
    server, project = _parts(address) if address else (None, None)
    saved = {} if server and user and password else _saved_by_pyodk()
    # A password that is saved for one server must not be sent to another.
    if saved.get("base_url") and server in (None, saved_server := _parts(str(saved["base_url"]))[0]):
        server, project = saved_server, project or saved.get("default_project_id")
        if user in (None, saved.get("username")):
            user, password = saved.get("username"), password or saved.get("password")
    if not server:
        raise UsageError(code="no_central")
    if not user or not password:
        raise UsageError(code="no_central_login", server=server, user=user)
    return Access(server, project, str(user), str(password))


def _parts(address: str) -> tuple[str, int | None]:
    """The server and the project's number. No error repeats the address, which may have a secret in it."""
    found = _PROJECT.fullmatch(address.strip())
    try:
        parts = urlsplit(found["server"] if found else "")
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_whole = False
    if not found or not is_whole or parts.query or parts.fragment:
        raise UsageError(code="not_a_central_address")
    if "@" in parts.netloc or "/key/" in parts.path:
        raise UsageError(code="secret_in_address")
    if parts.scheme == "http" and not is_this_computer(parts.hostname or ""):
        raise UsageError(code="central_without_https")
    server = f"{parts.scheme}://{parts.netloc.lower()}{parts.path}"
    return server, int(found["number"]) if found["number"] else None


def _saved_by_pyodk() -> dict[str, Any]:
    path = Path(os.environ.get("PYODK_CONFIG_FILE") or os.path.expanduser("~/.pyodk_config.toml"))
    if not path.exists():
        return {}
    try:
        return dict(tomllib.loads(path.read_text(encoding="utf-8-sig")).get("central", {}))
    except (OSError, ValueError, TypeError):
        raise DssError(code="pyodk_settings", path=str(path)) from None
