"""A round's visit form as tablets and servers take it: an XForm with its attachments, for each worker."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from defusedxml.ElementTree import fromstring

from dss.errors import DssError
from dss.preparing.roster import Roster
from dss.preparing.tablet import FORM_FILE, tablet_files
from dss.preparing.tablet.wording import Wording, read_wording
from dss.progress import Progress
from dss.register.tablets.rosters import Edition, FormToPublish
from dss.wording.phrases import first_few
from dss.work_folders import work_folder

Writer = Callable[[Path], None]


@dataclass(frozen=True)
class PublishedForm:
    part: str
    """A worker; or the villages, areas and workers that were chosen."""
    form_id: str
    villages: list[str]
    households: int
    people: int


@dataclass(frozen=True)
class Published:
    round: str
    version: str
    forms: list[PublishedForm]
    notes: list[str]
    project: str | None
    """Its address, if the forms are on ODK Central."""


def as_published(
    roster: Roster, edition: Edition, forms: list[FormToPublish], notes: list[str], project: str | None = None
) -> Published:
    told = [
        PublishedForm(each.part, each.form_id, each.villages, each.households, each.people) for each in forms
    ]
    notes = [*roster.notes_on_sample(), *notes]
    if roster.sample:
        notes.append(
            "The sample's rosters take the place of these workers' usual ones, until you publish those "
            "again. Other workers keep what they had."
        )
    return Published(edition.round, edition.version, told, notes, project)


def by_worker(roster: Roster) -> tuple[list[Roster], list[str]]:
    """A roster for each worker who has residents to visit, and notes on whom that leaves out."""
    villages = roster.listed_villages
    parts = [roster.of_worker(worker) for worker in sorted(set(villages["worker"].dropna()))]
    notes = []
    if left_out := villages["village"][villages["worker"].isna()].tolist():
        notes.append(
            f"These villages have no worker, so they are on no tablet: {first_few(left_out)}. Give each a "
            "worker on the villages form, and publish again."
        )
    if idle := [part.selection[0] for part in parts if part.members.empty]:
        notes.append(f"Nobody lives in the villages of {first_few(idle)}, so they have no roster.")
    return [part for part in parts if not part.members.empty], notes


def forms_for_own_tablets(
    parts: list[Roster], wording: Wording, version: str, progress: Progress
) -> list[FormToPublish]:
    """Each tablet sees only its own worker's form, so all can have one id, and be converted once."""
    xforms: dict[tuple[str, ...], bytes] = {}
    forms = []
    for part in parts:
        progress(f"Making the roster of {part.selection[0]}")
        files = tablet_files(replace(part, selection=()), wording, version, is_editable=True)
        # A very large roster has no list of households, and so another form.
        if (names := tuple(files)) not in xforms:
            xforms[names] = _converted(files[FORM_FILE])
            needed = re.findall(r'jr://(?:file|file-csv|images|audio|video)/([^"<]+)', xforms[names].decode())
            if lacking := sorted(set(needed) - files.keys()):
                raise DssError(code="file_not_offered", name=lacking[0])
        forms.append(_form(part, xforms[names], files))
    return forms


def forms_for_central(
    parts: list[Roster], wording: Wording, version: str, progress: Progress
) -> list[FormToPublish]:
    """On Central an attachment belongs to one form, so each part has a form of its own."""
    forms: dict[str, FormToPublish] = {}
    for part in parts:
        progress(f"Making the form of {' '.join(part.selection) or 'the site'}")
        files = tablet_files(part, wording, version)
        form = _form(part, _converted(files[FORM_FILE]), files)
        if other := forms.get(form.form_id):
            raise DssError(code="same_form_id", one=other.part, other=form.part, form_id=form.form_id)
        forms[form.form_id] = form
    return list(forms.values())


def _form(part: Roster, xform: bytes, files: dict[str, Writer]) -> FormToPublish:
    page = fromstring(xform)
    return FormToPublish(
        part=" ".join(part.selection),
        form_id=page.find(".//{*}model/{*}instance/*").get("id"),
        title=page.findtext(".//{*}title"),
        villages=part.listed_villages["village"].tolist(),
        households=len(part.households),
        people=len(part.members),
        xform=xform,
        attachments={name: _written_by(write) for name, write in files.items() if name != FORM_FILE},
    )


def _converted(write_form: Writer) -> bytes:
    """The XLSForm as an XForm. pyxform's own check of that needs Java, and is left out."""
    from pyxform.errors import PyXFormError
    from pyxform.xls2xform import convert

    try:
        return convert(_written_by(write_form), validate=False, file_type=".xlsx").xform.encode()
    except PyXFormError as error:
        raise DssError(code="form_not_made", why=" ".join(str(error).split())) from None


def _written_by(write: Writer) -> bytes:
    with _private_folder() as folder:
        write(folder / "file")
        return (folder / "file").read_bytes()


def wording_as_bytes(wording: Wording) -> bytes:
    return _written_by(wording.write)


def wording_from_bytes(workbook: bytes) -> Wording:
    with _private_folder() as folder:
        (folder / "wording.xlsx").write_bytes(workbook)
        return read_wording(folder / "wording.xlsx")


@contextmanager
def _private_folder() -> Iterator[Path]:
    with work_folder(Path(tempfile.gettempdir()), private=True) as folder:
        yield folder
