"""A Register's way to the field and back: a round's papers and tablet form, and fetching from ODK Central."""

from __future__ import annotations

import tempfile
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dss.api.base import Location
from dss.api.importing import Importing
from dss.errors import Busy, DssError, Refused, UsageError, unknown_choice
from dss.names import Names, listed
from dss.progress import Progress
from dss.text import as_code

if TYPE_CHECKING:
    from dss.central.project import Project
    from dss.formats.reading import Reading
    from dss.preparing import Prepared
    from dss.preparing.publishing import Published
    from dss.preparing.roster import Roster
    from dss.preparing.tablet.wording import Wording
    from dss.register.applying import Change
    from dss.register.sources.fetched import Fetched, FormNews
    from dss.register.tablets.rosters import Edition

SECONDS_OF_SILENCE = 120


class Rounds(Importing):
    def prepare_round(
        self,
        round: str | int,
        folder: Location,
        *,
        village: Names = None,
        area: Names = None,
        worker: Names = None,
        sample: Location | None = None,
        wording: Location | None = None,
        progress: Progress = lambda _: None,
    ) -> Prepared:
        """Write a round's registers to print, its workbook and its tablet form. They name people.

        With the file of a `sample`, they have only its households, or the households of its people.
        """
        from dss.preparing import prepare
        from dss.preparing.roster import roster_of
        from dss.preparing.sampled import sample_today
        from dss.preparing.tablet.wording import Wording, read_wording
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.requests import request

        words = read_wording(Path(wording)) if wording else Wording()
        asked = request(village=village, area=area, round=round)
        with snapshot_of(self._database, None) as snapshot:
            roster = roster_of(snapshot, asked, listed(worker, split=False))
            if sample:
                roster = roster.of_sample(sample_today(snapshot, Path(sample)))
        return prepare(roster, words, Path(folder), progress)

    def limit_round(
        self,
        round: str | int,
        sample: Location | None,
        *,
        despite_other_visits: bool = True,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Say that a round is for a sample alone, so that its coverage and work lists expect no others.

        With None for the sample's file, it is for every household again. A round that has visited other
        households may well be for everyone: without `despite_other_visits`, it is refused.
        """
        from dss.preparing.sampled import sample_today
        from dss.register.correcting.sample_rounds import limit_round
        from dss.reports.counting.facts.rounds import round_named
        from dss.reports.counting.snapshot import Snapshot
        from dss.wording.phrases import counted

        with self._batch("settings", None, dry_run, if_unchanged_since) as batch:
            snapshot = Snapshot(batch.connection)
            this = round_named(snapshot, as_code(round))
            if sample is None:
                return limit_round(batch, this.name, ())
            today = sample_today(snapshot, Path(sample))
            if not today.homes:
                raise DssError(f"No household of the sample is left to visit. {' '.join(today.notes())}")
            notes = today.notes()
            if others := this.visited_outside(today.homes):
                visits = f"has visits to {counted(others, 'household')} outside the sample"
                if not despite_other_visits:
                    raise Refused(
                        f"Nothing was changed. Round {this.name} {visits}, so it may be a round for "
                        "everyone. Its coverage would no longer count those visits.",
                        code="other_visits",
                    )
                notes.append(
                    f"This round {visits}, which its coverage no longer counts. If it is a round for "
                    "everyone, undo this change."
                )
            return replace(limit_round(batch, this.name, today.homes), notes=tuple(notes))

    def publish_round(
        self,
        round: str | int,
        *,
        worker: Names = None,
        sample: Location | None = None,
        wording: Location | None = None,
        progress: Progress = lambda _: None,
    ) -> Published:
        """Make each worker's roster from the register as it stands, for the site's own tablets to fetch.

        A `wording` is remembered for later rounds. With the file of a `sample`, the rosters have only its
        households.
        """
        from dss.preparing.publishing import as_published, by_worker, forms_for_own_tablets
        from dss.register.tablets import rosters
        from dss.wording.phrases import first_few

        roster, workers = self._roster(round, None, None, worker, sample)
        parts, notes = by_worker(roster)
        if not parts:
            raise DssError(code="no_workers")
        words, edition = self._edition(roster, wording)
        forms = forms_for_own_tablets(parts, words, edition.version, progress)
        progress("Saving")
        with self._database.writing() as connection:
            publication = rosters.note_publication(connection, edition, forms[0].xform, self.actor)
            rosters.replace_rosters(connection, publication, forms)
            withdrawn = rosters.withdraw_outdated(connection, workers)
        if withdrawn:
            notes.append(
                f"The roster of {first_few(withdrawn)} is withdrawn: it had another worker's village."
            )
        if in_need := [each for each in withdrawn if each in workers.values()]:
            notes.append(f"So {first_few(in_need)} cannot work until you publish for them too.")
        return as_published(roster, edition, forms, notes)

    def publish_on_central(
        self,
        round: str | int,
        central: str | None = None,
        *,
        village: Names = None,
        area: Names = None,
        worker: Names = None,
        whole_site: bool = False,
        sample: Location | None = None,
        wording: Location | None = None,
        user: str | None = None,
        password: str | None = None,
        timeout: float = SECONDS_OF_SILENCE,
        progress: Progress = lambda _: None,
    ) -> Published:
        """Publish the visit form with its roster on ODK Central. `central` is the project's address.

        Each worker gets a form, unless villages, areas, workers or the `whole_site` are chosen: those make
        one form, with the id that `prepare_round` gives it. The first project is remembered for `fetch`.
        """
        from dss.central.publishing import publish
        from dss.preparing.publishing import as_published, by_worker, forms_for_central
        from dss.register.sources.fetched import fetching_from, remember_project
        from dss.register.tablets import rosters

        if whole_site and any(map(listed, (village, area, worker))):
            raise UsageError("Choose the whole site or a part of it, not both.")
        with self._central(central, user, password, timeout) as project:
            roster, workers = self._roster(round, village, area, worker, sample)
            is_one_form = whole_site or roster.selection or not workers
            parts, notes = ([roster], []) if is_one_form else by_worker(roster)
            words, edition = self._edition(roster, wording)
            forms = forms_for_central(parts or [roster], words, edition.version, progress)
            notes += publish(project, forms, not roster.selection, progress)
        try:
            with self._database.writing() as connection:
                rosters.note_publication(connection, edition, forms[0].xform, self.actor)
                # To publish in a project for training must not turn the scheduler's fetch to that.
                if not (usual := fetching_from(connection)):
                    remember_project(connection, project.address)
                elif usual != project.address:
                    notes.append(f"dss fetch still reads {usual}. To change that, give it --central once.")
        except DssError as error:
            notes.append(f"The forms are published, but the project and wording are not remembered: {error}")
        return as_published(roster, edition, forms, notes, project.address)

    def fetch(
        self,
        central: str | None = None,
        *,
        missing: str | None = None,
        user: str | None = None,
        password: str | None = None,
        timeout: float = SECONDS_OF_SILENCE,
        dry_run: bool = False,
        progress: Progress = lambda _: None,
    ) -> Fetched:
        """Bring in what is new, edited, rejected or deleted on ODK Central, as one batch.

        `missing` is keep or withdraw, for submissions that the server neither has nor lists as deleted.
        """
        from dss.central.fetching import download_news, notes_on_absent_forms, notes_on_deleted_forms
        from dss.register.sources import fetched
        from dss.register.store.settings import read_settings
        from dss.work_folders import work_folder

        def states_of(form: str) -> dict[str, str]:
            with self._database.reading() as connection:
                return fetched.fetched_states(connection, form)

        if missing and missing not in fetched.MISSING:
            raise unknown_choice("thing to do with missing submissions", missing, fetched.MISSING)
        with self._database.reading() as connection:
            own_forms = listed(read_settings(connection)["central_forms"])
            fetches, usual = fetched.fetches_so_far(connection), fetched.fetching_from(connection)
        with work_folder(Path(tempfile.gettempdir()), private=True) as folder:
            with self._central(central, user, password, timeout) as project:
                news = download_news(project, own_forms, states_of, folder, progress)
                notes = notes_on_deleted_forms(project, own_forms) + notes_on_absent_forms(news, own_forms)
            readings, unread = self._read_exports(news, progress)
        progress("Checking rows")
        with self._batch("fetch", None, dry_run, None, only_reads=dry_run) as batch:
            # What this one has downloaded may be older than what the other has stored.
            if fetched.fetches_so_far(batch.connection) != fetches:
                raise Busy(code="another_fetch")
            done = fetched.import_news(batch, project.address, news, readings, missing)
            if project.address != usual and not dry_run:
                fetched.remember_project(batch.connection, project.address)
                notes += [f"From now on dss fetch reads this project, and not {usual}."] if usual else []
        return replace(done, questions=[*done.questions, *unread], notes=notes)

    def _central(
        self, address: str | None, user: str | None, password: str | None, timeout: float
    ) -> AbstractContextManager[Project]:
        from dss.central.access import access_to
        from dss.central.project import logged_in
        from dss.register.sources.fetched import fetching_from

        with self._database.reading() as connection:
            address = address or fetching_from(connection)
        return logged_in(access_to(address, user, password), timeout)

    def _read_exports(self, news: list[FormNews], progress: Progress) -> tuple[list[Reading], list[str]]:
        """Read each form's export, or say why it must wait. Nobody watches a fetch, so it guesses nothing."""
        from dss.formats.reading import read_forms

        options = replace(self._options(None, None, None, None, None), needs_confirming=True)
        readings, unread = [], []
        for form in news:
            try:
                readings += [read_forms([form.export], options, progress)] if form.export else []
            except DssError as error:
                code = (
                    "confirm_before_fetching" if error.code == "unconfirmed_layout" else "export_unreadable"
                )
                unread.append(str(DssError(code=code, form_id=form.form_id, why=str(error))))
        return readings, unread

    def _roster(
        self, round: str | int, village: Names, area: Names, worker: Names, sample: Location | None
    ) -> tuple[Roster, dict[str, str]]:
        """The roster, and the worker of every village."""
        from dss.preparing.roster import roster_of, worker_called, workers_of_villages
        from dss.preparing.sampled import sample_today
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.requests import request

        asked = request(village=village, area=area, round=round)
        with snapshot_of(self._database, None) as snapshot:
            workers = workers_of_villages(snapshot)
            chosen = tuple(worker_called(name, workers.values()) for name in listed(worker, split=False))
            roster = roster_of(snapshot, asked, chosen)
            if sample:
                roster = roster.of_sample(sample_today(snapshot, Path(sample)))
        return roster, workers

    def _edition(self, roster: Roster, wording: Location | None) -> tuple[Wording, Edition]:
        from dss.preparing.publishing import wording_as_bytes, wording_from_bytes
        from dss.preparing.tablet import new_version
        from dss.preparing.tablet.wording import Wording, read_wording
        from dss.register.tablets.rosters import Edition, last_wording

        if wording:
            words = read_wording(Path(wording))
            return words, Edition(roster.round, new_version(roster), wording_as_bytes(words))
        with self._database.reading() as connection:
            last = last_wording(connection)
        words = wording_from_bytes(last) if last else Wording()
        return words, Edition(roster.round, new_version(roster), None)
