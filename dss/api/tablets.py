"""A Register's tablets: adding and revoking them, their rosters, and the visits that they send."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dss.api.base import Location
from dss.api.importing import Importing
from dss.errors import DssError, UsageError

if TYPE_CHECKING:
    import pandas as pd

    from dss.formats.cells.rows import Options
    from dss.preparing.collect_settings import NewTablet
    from dss.register.applying import Change
    from dss.register.tablets.keys import Tablet
    from dss.register.tablets.receiving import Receipt
    from dss.register.tablets.rosters import Offer
    from dss.review.tablets.visit import ReceivedVisit

_SECONDS_BETWEEN_CONTACTS = 30


class Tablets(Importing):
    def tablets(self) -> pd.DataFrame:
        """Each tablet with its last contact, the forms that it has sent, and how many of those wait."""
        from dss.review.tablets import listings

        return listings.tablets(self._database)

    def workers(self) -> list[str]:
        """Those who have a village that is under surveillance."""
        from dss.preparing.roster import workers_of_villages
        from dss.reports.counting.reading_ahead import snapshot_of

        with snapshot_of(self._database, None) as snapshot:
            return sorted(set(workers_of_villages(snapshot).values()))

    def add_tablet(
        self, name: str, worker: str, address: str | None = None, *, qr_code: Location | None = None
    ) -> NewTablet:
        """Give a tablet its own URL. `address` is HOST:PORT, and by default that of the last one added.

        `qr_code` is a .png or .svg file to write.
        """
        from dss.formats.writing.placing import replacing_set
        from dss.preparing.collect_settings import new_tablet
        from dss.preparing.roster import worker_called
        from dss.register.store.settings import read_settings
        from dss.register.tablets import keys

        kind = Path(qr_code or "").suffix.lower().removeprefix(".")
        if qr_code and kind not in ("png", "svg"):
            raise UsageError("The QR code is a picture: give a name that ends in .png or .svg.")
        worker = worker_called(worker, self.workers())
        # The picture is in its place before the tablet is, since its secret cannot be had again.
        with self._database.writing() as connection:
            tablet, secret = keys.add(connection, name, worker, address, self.actor)
            added = new_tablet(tablet, secret, read_settings(connection)["site"])
            if qr_code:
                with replacing_set([Path(qr_code)], private=True, only_ours=True) as draft_of:
                    draft_of(Path(qr_code)).write_bytes(added.qr_code(kind))
        return added

    def revoke_tablet(self, name: str) -> None:
        """Refuse all that a tablet asks or sends, from now on. What it has sent stays."""
        from dss.register.tablets import keys

        with self._database.writing() as connection:
            keys.revoke(connection, name, self.actor)

    def tablets_address(self) -> str | None:
        """The address that the last tablet was given."""
        from dss.register.tablets import keys

        with self._database.reading() as connection:
            return keys.last_address(connection)

    def rosters(self) -> pd.DataFrame:
        """The roster that each worker's tablets fetch."""
        from dss.review.tablets import listings

        with self._database.reading() as connection:
            return listings.rosters(connection)

    def received(
        self, *, worker: str | None = None, only: str | None = None, limit: int | None = None, offset: int = 0
    ) -> pd.DataFrame:
        """The forms that tablets have sent, the last first. `only` is set_aside or held.

        The frame's attrs["matches"] says how many there were before `limit` and `offset`.
        """
        from dss.review.tablets import listings

        with self._database.reading() as connection:
            return listings.visits(connection, worker, only, limit, offset)

    def received_visit(self, number: int) -> ReceivedVisit:
        """One of those forms as it was answered, with the records and held rows that came from it."""
        from dss.review.tablets.visit import visit

        with self._database.reading() as connection:
            return visit(connection, int(number))

    def received_file(self, number: int, name: str = "") -> bytes:
        """That form's XML, just as it came; or the attachment of this name."""
        from dss.review.tablets.visit import file_of

        with self._database.reading() as connection:
            return file_of(connection, int(number), name)

    def number_of_visit(self, submission: str) -> int | None:
        """The latest version's, if a tablet sent the submission of this key."""
        from dss.register.tablets.reviewing import latest_number

        with self._database.reading() as connection:
            return latest_number(connection, submission)

    def reject_visit(
        self, number: int, *, reason: str, dry_run: bool = False, if_unchanged_since: int | None = None
    ) -> Change:
        """Withdraw a tablet's visit with all its events, or mark a form that was set aside as dealt with."""
        from dss.register.applying import require_reason
        from dss.register.tablets.reviewing import reject

        with self._batch("review", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return reject(batch, int(number))

    def accept_visit(
        self, number: int, *, reason: str, dry_run: bool = False, if_unchanged_since: int | None = None
    ) -> Change:
        """Import a tablet's visit that was set aside, rejected or undone."""
        from dss.register.applying import require_reason
        from dss.register.tablets.reviewing import accept

        options = self._plain_options()
        with self._batch("review", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return accept(batch, int(number), options)

    def _plain_options(self) -> Options:
        return self._options(None, None, None, None, None)


class ServingTablets(Tablets):
    """What the tablets' server asks. Only `take_in` waits for the writers' lock."""

    def tablet_calling(self, secret: str) -> Tablet | None:
        """The tablet with this secret, unless it is revoked. Its contact is noted."""
        from dss.register.store.clock import utc_now
        from dss.register.tablets import inbox, keys

        with self._database.reading() as connection:
            tablet = keys.with_secret(connection, secret)
        noted = self._kept.setdefault("contacts", {})
        if tablet and time.monotonic() >= noted.get(tablet, 0):
            noted[tablet] = time.monotonic() + _SECONDS_BETWEEN_CONTACTS
            with suppress(DssError), inbox.opened(self._database) as box:
                box.note_contact(tablet.name, utc_now())
        return tablet

    def form_for(self, tablet: Tablet) -> Offer | None:
        """None if no roster is published for its worker."""
        from dss.register.tablets.rosters import offer_for

        with self._database.reading() as connection:
            return offer_for(connection, tablet.worker)

    def file_for(self, tablet: Tablet, version: str, name: str) -> bytes | None:
        """That form, or one of its attachments."""
        from dss.register.tablets.rosters import file_for

        with self._database.reading() as connection:
            return file_for(connection, tablet.worker, version, name)

    def receive(self, tablet: Tablet, xml: bytes, attachments: Mapping[str, bytes]) -> Receipt:
        """Put a filled-in form safely on disk, for `take_in`."""
        from dss.register.tablets.receiving import receive

        return receive(self._database, tablet, xml, attachments)

    def has_forms_to_take_in(self) -> bool:
        from dss.register.tablets.taking_in import is_anything_waiting

        return is_anything_waiting(self._database)

    def take_in(self) -> int:
        """Import the forms that have been received, a batch for each worker. Returns how many there were."""
        from dss.register.tablets.taking_in import take_in

        return take_in(self._database, self._plain_options)
