"""Files that come from a browser. They are kept in the server's private folder, only until they are read."""

import re
import secrets
import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path

from werkzeug.datastructures import FileStorage

from dss.api.catalogue import Answers
from dss.web.background.jobs import Job

KEPT_SECONDS = 12 * 3600
_LONGEST_NAME_BYTES = 200
_DEVICES = re.compile(r"(con|prn|aux|nul|com.|lpt.|conin\$|conout\$) *(\..*)?", re.IGNORECASE)


@dataclass
class Upload:
    owner: str
    folder: Path
    paths: list[Path]
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    came: float = field(default_factory=time.time)
    answers: dict[str, Answers] = field(default_factory=dict)
    """What its owner has said of each table."""
    apart: list[str] = field(default_factory=list)
    """The tables that are to be answered one by one, though they look alike."""
    answers_before: dict[str, Answers] | None = None
    version: int = 0
    """It goes up with each change to the answers."""
    checked: int | None = None
    """The version that its owner has called right."""
    importing: Job | None = None

    def answer(self, answers: dict[str, Answers], can_go_back: bool = True) -> None:
        self.answers_before = self.answers if can_go_back else None
        self.answers, self.version = answers, self.version + 1

    @property
    def is_old(self) -> bool:
        return time.time() > self.came + KEPT_SECONDS

    def remove_files(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def save_all(files: list[FileStorage], parent: Path) -> tuple[Path, list[Path]]:
    """Save the files in a new folder. Each keeps its name, by which dss knows a file that comes again."""
    folder, paths = parent / secrets.token_hex(8), []
    for number, file in enumerate(files):
        path = folder / str(number) / _own_name(file.filename or "")
        path.parent.mkdir(parents=True)
        file.save(path)
        paths.append(path)
    return folder, paths


def _own_name(given: str) -> str:
    """The name with no folder, and nothing that Windows forbids. Werkzeug's would drop all Bangla."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", given)[-1]).strip(". ")
    while len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
        name = name[1:]
    return f"_{name}" if not name or _DEVICES.fullmatch(name) else name
