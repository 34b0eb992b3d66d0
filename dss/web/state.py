"""What the server keeps between requests, and how a screen gets at it. None of it is the register's."""

import gc
import threading
from contextlib import suppress
from pathlib import Path

import pyarrow
from flask import current_app, g

import dss
from dss import api
from dss.addresses import Address
from dss.roles import Account
from dss.web.background import work
from dss.web.background.jobs import Jobs, Latest
from dss.web.background.taking_in import TakingIn
from dss.web.listening import Listening
from dss.web.logins import Login, Logins
from dss.web.typing_in.drafts import Drafts
from dss.web.uploads import Upload


class Served:
    def __init__(self, location: str, listening: Listening, folder: Path) -> None:
        self.listening, self.folder = listening, folder
        self.logins, self.drafts, self.jobs = Logins(), Drafts(), Jobs(folder)
        self.searches = Drafts()
        """Apart from the drafts, which they would soon push out."""
        self.uploads: dict[str, Upload] = {}
        self.findings, self.headlines = Latest(self.jobs, work.findings), Latest(self.jobs, work.headlines)
        self.location = location
        self.register: dss.Register | None = None
        """None until there is one."""
        self.owner = Account(dss.Register(location).actor, "manager")
        """Whoever started the server. They can read the register without it."""
        self.open(location)
        self.tablets_at: Address | None = None
        """Where the tablets' port listens, if it is open."""
        self.taking_in = TakingIn(lambda: (self.register, self.location), folder)

    def open(self, location: str) -> None:
        """Serve the register that is there, if there is one."""
        if api.exists(location):
            self.location, self.register = location, dss.open(location)
            threading.Thread(target=_warm_up, args=(self.register,), daemon=True).start()

    def tidy(self) -> None:
        """Remove what has been left lying, and give memory back to the computer."""
        self.jobs.tidy()
        for upload in [each for each in list(self.uploads.values()) if each.is_old]:
            self.throw_away(upload)
        for upload in list(self.uploads.values()):
            if upload.importing and upload.importing.result:
                upload.remove_files()
        gc.collect()
        pyarrow.system_memory_pool().release_unused()

    def throw_away(self, upload: Upload) -> None:
        if not upload.importing or upload.importing.is_done():
            self.uploads.pop(upload.id, None)
            upload.remove_files()

    def close(self) -> None:
        self.jobs.close()


def _warm_up(register: dss.Register) -> None:
    """So that the first search need not read everyone's name."""
    with suppress(dss.DssError):
        register.find("a name")


def served() -> Served:
    return current_app.extensions["dss"]


def login() -> Login:
    return g.login


def account() -> Account:
    return g.account


def register() -> dss.Register:
    """The register, acting as the user of this request."""
    opened = served().register
    assert opened
    return opened.acting_as(account().name)


def settings() -> dict[str, str]:
    if "settings" not in g:
        g.settings = register().settings()
    return g.settings


def tell(text: str, kind: str = "done", link: tuple[str, str] | None = None) -> None:
    """Show a message on the user's next page. It may have names, so it is kept here and not in a cookie."""
    login().messages.append((kind, text, link))
