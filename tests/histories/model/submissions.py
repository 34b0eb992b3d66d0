"""ODK submissions: which rows of an export are news, and what an edit or a rejection takes away."""

from dataclasses import replace

from tests.histories.model.rows import clashes


def import_export(register, rows, name):
    """Returns the rows' fates."""
    export = name, tuple((row.submission, row.version, row.review) for row in rows)
    came_before = export in register.exports
    register.exports.add(export)
    current = [row for row in rows if is_current(row, register.submissions.get(row.submission), came_before)]
    for row in current:
        register.submissions[row.submission] = row
        # It takes the place of whatever else is held under its key.
        register.held = {
            key: old
            for key, old in register.held.items()
            if old.submission != row.submission or key == row.key
        }
    fates = register.judge([row for row in current if row.key not in register.held])

    def fate(row):
        if row in current and row.key in register.held:
            return "held"
        if row.is_rejected:
            return "skipped"
        return "stored" if fates.get(row) == "stored" else "already_stored"

    return [fate(row) for row in rows]


def is_current(row, known, came_before):
    """Whether the row is to be believed, against the latest that is known of its submission."""
    if known is None:
        return True
    if row.version != known.version:
        return row.version > known.version
    return row.is_rejected == known.is_rejected or not came_before


def displaced_by(register, row):
    """The records that an edit would take the place of, or that a rejection would take away."""
    own = [record for record in register.records if row.submission and record.submission == row.submission]
    return [record for record in own if row.is_rejected or record.version != row.version]


def judge(register, new, again):
    """The fate of each new row and each held one. An edit or a rejection is done whole, or is held."""
    rows = [*new, *register.held.values()]
    fates = dict.fromkeys(rows, "held")
    while True:
        waiting = [row for row in rows if fates[row] == "held"]
        changes = [row for row in waiting if displaced_by(register, row)]
        others = [row for row in waiting if row not in changes]
        # Changes may need each other, as the rejection of a departure needs that of the return.
        heeded = changes
        while True:
            found, failed = attempt(register, heeded, others, new, again)
            if not failed:
                break
            heeded = [row for row in heeded if row not in failed]
        fates |= found
        # Neither a held row nor another's failure blocks a change that fits by itself.
        for change in (row for row in changes if row not in heeded):
            found, failed = attempt(register, [change], [], new, again)
            if not failed:
                fates |= found
                break
        else:
            return fates


def attempt(register, changes, others, new, again):
    """Do these edits and rejections, and store what fits of the other rows; or change nothing.

    Returns the fates, and the changes that failed.
    """
    gone = {change: displaced_by(register, change) for change in changes}
    leaving = [record for records in gone.values() for record in records]
    restated = stated_by_others(register, leaving, [*new, *others])
    rows = [row for row in (*restated, *changes, *others) if not row.is_rejected]
    trial = register.copy()
    trial.records = [record for record in register.records if record not in leaving]
    register.is_unsure |= any(needs_several(trial, record, leaving, rows) for record in leaving)
    fates = dict.fromkeys(restated, "held") | trial.store_what_fits(rows, [*restated, *new], again)
    fates |= {row: "skipped" for row in (*changes, *others) if row.is_rejected}
    failed = [row for row in changes if fates.get(row, "held") in ("held", "retired")]
    if not failed:
        failed = [
            row for row in changes if any(not trial.all_fit(trial.records, old.people) for old in gone[row])
        ]
    if not failed:
        register.records = trial.records
    return fates, failed


def stated_by_others(register, records, at_hand):
    """The rows of other files, entries and submissions that state these records too, and still count."""
    rows = [row for file in register.files.values() for row in file]
    rows += [row for row in register.submissions.values() if not row.is_rejected]
    set_aside = {*register.held, *register.closed, *(row.key for row in at_hand)}
    found = [
        row
        for record in records
        for row in register.like(record, rows)
        if row.key not in set_aside and not clashes(row, record)
    ]
    return [replace(row, answers=None) for row in dict.fromkeys(found)]


def needs_several(trial, record, leaving, rows):
    """Whether the life is broken without the record, and more is under way in it than one row for one."""
    if trial.all_fit(trial.records, record.people):
        return False
    coming = {row.key[:2] for row in rows if row.is_readable and row.people == record.people}
    going = [each for each in leaving if each.people == record.people]
    return len(coming) > 1 or (len(coming) == 1 and len(going) > 1)
