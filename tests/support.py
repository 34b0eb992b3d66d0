"""Small registers, written as text."""

import contextlib
import io
import itertools
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import dss
from dss.commands import main
from dss.reports.tables import TABLES

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "tests" / "published"
VIEWS = (
    "people",
    "residencies",
    "births",
    "pregnancies",
    "deaths",
    "migrations",
    "marriages",
    "divorces",
    "exits",
    "contraception",
    "marital_statuses",
    "villages",
    "households",
    "headships",
    "rounds",
    "visits",
    "pregnancy_reports",
)
FAMILY = """
    census_date,person_id,village,household,sex,birth_date,marital_status,spouse_id
    1999-12-31,W,A,H1,female,1975-06-15,married,M
    1999-12-31,M,A,H1,male,1970-03-01,married,
    1999-12-31,G,B,H2,female,1984-01-01,single,
    1999-12-31,O,B,H2,male,1930-01-01,widowed,
"""
"""A wife and her man in village A; a girl and an old man in village B."""
HEADERS = {
    "deaths": "death_date,person_id,cause",
    "births": "outcome_date,mother_id,child_id,sex,outcome,village",
    "migrations": "migration_date,person_id,direction,village,household,left_date,sex,birth_date",
    "marriages": "marriage_date,groom_id,bride_id,groom_age,bride_age,groom_status,bride_status",
    "divorces": "divorce_date,husband_id,wife_id,husband_age,wife_age,marriage_date",
    "exits": "exit_date,person_id,reason",
    "census": "census_date,person_id,village,sex,birth_date,age,marital_status",
}


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(
            f"{name} may not be copied into the project, and no shared/data folder is beside the checkout"
        )
    return path


@dataclass
class Result:
    status: int
    out: str
    err: str

    def frame(self, **options):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), **options)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Result(stop.value.code or 0, out.getvalue(), err.getvalue())


def values(frame, *columns):
    chosen = frame[list(columns)] if columns else frame
    rows = chosen.astype(object).where(chosen.notna(), None).to_numpy().tolist()
    return [row[0] for row in rows] if len(chosen.columns) == 1 else [tuple(row) for row in rows]


def when(table, period):
    """The period, or what a table takes in its place on a simulated site."""
    if "round" in TABLES[table].takes:
        return {"round": 10}
    return {"on": "2024-06-30"} if table == "households" else {"period": period}


def fates(summary):
    """The counts that are not zero."""
    return {
        name: count for name, count in summary.counts().items() if count and name not in ("batch", "rows")
    }


class Site:
    def __init__(self, database, folder):
        self.database, self.folder = str(database), Path(folder)
        self.register = dss.Register(database)
        self._turn = itertools.count()

    def write(self, name, text):
        """A file. Text that starts with a date gets its form's usual header, and short rows are padded."""
        lines = textwrap.dedent(text).strip().splitlines()
        if lines[0][:1].isdigit() and name.removesuffix(".csv") in HEADERS:
            header = HEADERS[name.removesuffix(".csv")]
            lines = [header, *(line.strip() + "," * (header.count(",") - line.count(",")) for line in lines)]
        path = self.folder / f"in{next(self._turn)}" / (name if "." in name else f"{name}.csv")
        path.parent.mkdir()
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def load(self, **forms):
        return self.register.import_files([self.write(name, text) for name, text in forms.items()])

    def family(self, **forms):
        """FAMILY and these forms, none of them held, complete through 2005."""
        assert self.load(census=FAMILY, **forms).held == 0, self.register.held()["message"].tolist()
        self.register.change_settings({"complete_through": "2005-12-31"})
        return self

    def table(self, name, period=None, **options):
        return self.register.table(name, period, **options)

    def row(self, name, period=None, **options):
        (only,) = self.table(name, period, **options).to_dict("records")
        return only

    def sql(self, query, **parameters):
        """Rows, with dates as text on both databases."""
        rows = pd.concat(self.register.sql_chunks(query, parameters))
        return values(
            rows.map(lambda cell: cell.isoformat() if hasattr(cell, "isoformat") else cell).astype(object)
        )

    def rules(self):
        return self.register.held()["rule"].tolist()

    def contents(self):
        return {view: sorted(self.sql(f"SELECT * FROM {view}"), key=repr) for view in VIEWS}

    def run(self, *arguments):
        return run("--db", self.database, *arguments)
