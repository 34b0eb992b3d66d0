"""The QR code that sets ODK Collect or KoboCollect up for one tablet."""

import base64
import io
import json
import zlib
from dataclasses import dataclass, field

import segno

from dss.register.tablets.keys import Tablet

URL_PATH = "/t/{secret}"


@dataclass(frozen=True)
class NewTablet:
    """Whoever has its `url` or its code can fetch the worker's roster. Neither can be had again."""

    name: str
    worker: str
    url: str = field(repr=False)
    settings: str = field(repr=False)
    """The text of the QR code."""

    def qr_code(self, kind: str = "png") -> bytes:
        """The code as a picture: png or svg."""
        picture = io.BytesIO()
        options = {"xmldecl": False, "omitsize": True, "title": "QR code"} if kind == "svg" else {}
        segno.make_qr(self.settings).save(picture, kind=kind, scale=8, light="white", **options)
        return picture.getvalue()


def new_tablet(tablet: Tablet, secret: str, site: str) -> NewTablet:
    url = f"{tablet.address}{URL_PATH.format(secret=secret)}"
    settings = {
        "general": {
            "server_url": url,
            # The tablet then has just the form that the server lists, and looks for a new roster by itself.
            "form_update_mode": "match_exactly",
            "periodic_form_updates_check": "every_fifteen_minutes",
            "autosend": "wifi_only",
            # A sent form can then be edited, or sent again after the register is restored from a backup.
            "delete_send": False,
            "metadata_username": tablet.worker,
        },
        "admin": {"change_server": False, "form_update_mode": False, "delete_after_send": False},
        "project": {"name": f"{site} {tablet.name}".strip()},
    }
    packed = zlib.compress(json.dumps(settings, separators=(",", ":")).encode(), 9)
    return NewTablet(tablet.name, tablet.worker, url, base64.b64encode(packed).decode())
