"""Small lists in a site's settings: a standard population, groups of causes, and characteristics."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from dss.errors import DssError, UsageError, unknown_choice
from dss.formats.files.paths import FileReader
from dss.methods.mortality.causes import GROUPS
from dss.methods.mortality.standards import STANDARDS
from dss.text import plain

FORMS_OF_CHARACTERISTICS = ("census", "migrations", "births", "deaths", "visits")


def text_of(path: Path) -> str:
    """The first table of any kind of file, as CSV."""
    reader = FileReader("cp1252", lambda _: True)
    grid = next((grid for file in reader.files([path]) for grid in reader.grids(*file)), None)
    if grid is None:
        raise DssError(f"{path} has no table. Give a CSV file or a workbook with two columns.")
    return grid.cells.to_csv(header=False, index=False, lineterminator="\n")


def _pairs(text: str, name: str, example: str) -> Iterator[tuple[str, str, str]]:
    """Each row under the header: where it is, and its two cells."""
    rows = [(number, row) for number, row in enumerate(csv.reader(io.StringIO(text)), 1) if any(row)]
    header = example.split(",")
    if len(rows) < 2 or [plain(cell) for cell in rows[0][1][:2]] != header:
        raise DssError(f"{name} needs the columns {' and '.join(header)}, in that order, and a row or more.")
    return ((f"{name}, row {number}", row[0], row[1]) for number, row in rows[1:])


def no_such_standard(name: str) -> UsageError:
    indepth = " For INDEPTH's, copy the table of Sankoh and others (2014), doi:10.3402/gha.v7.23286."
    return UsageError(
        f"There is no standard or file '{name}'. Give {', '.join(STANDARDS)}, or a file with the columns age "
        f"and weight.{indepth * name.casefold().startswith('indepth')}"
    )


def read_standard(text: str, name: str) -> dict[int, float]:
    weights: dict[int, float] = {}
    for where, age, weight in _pairs(text, name, "age,weight"):
        start = re.fullmatch(r"([0-9]{1,3})(?:\s*[-–]\s*[0-9]+|\+)?", age)
        if not start or not re.fullmatch(r"[0-9]*\.?[0-9]+", weight) or not float(weight):
            raise DssError(f"{where}: give an age group's lower bound in years, and a weight above 0: 5,8.69")
        if int(start[1]) <= max(weights, default=-1) or (not weights and int(start[1])):
            raise DssError(f"{where}: the ages must begin at 0, and rise from row to row.")
        weights[int(start[1])] = float(weight)
    return weights


def cause_key(cause: str) -> str:
    """Case and spacing do not count. Full stops do, since 01.10 is not 1.1."""
    return " ".join(cause.split()).casefold()


def read_cause_groups(text: str, name: str) -> dict[str, str]:
    known, groups = {plain(group): group for group in GROUPS}, dict[str, str]()
    for where, cause, group in _pairs(text, name, "cause,group"):
        if plain(group) not in known:
            raise DssError(f"{where}: {unknown_choice('group', group, GROUPS)}")
        if groups.setdefault(cause_key(cause), known[plain(group)]) != known[plain(group)]:
            raise DssError(f"{where}: {cause} is in two groups. Keep one.")
    return groups


def read_order(text: str) -> dict[str, list[str]]:
    """Each characteristic's values, from text such as: wealth: poor, rich; education: none, some."""
    order: dict[str, list[str]] = {}
    if text.count('"') % 2:
        raise UsageError("The order has a quotation mark that is not closed.")
    for part in _split(text, ";\n"):
        typed, colon, listed = part.partition(":")
        name, values = characteristic_name(typed), [each.strip('"') for each in _split(listed, ",")]
        if not (colon and name and values):
            raise UsageError(
                f"'{part}' is not an order. Give a characteristic, a colon and its values, and put a "
                "semicolon before the next, as in: wealth: poor, middle, rich; education: none, primary"
            )
        if name in order:
            raise UsageError(f"The order has {name} twice. List all its values in one place.")
        keys = [cause_key(value) for value in values]
        if again := [value for value in values if keys.count(cause_key(value)) > 1]:
            raise UsageError(f"The order of {name} has {again[0]} twice. Keep one.")
        order[name] = values
    return order


def _split(text: str, marks: str) -> list[str]:
    """At each of these marks that is not between quotation marks."""
    return [part.strip() for part in re.findall(rf'(?:"[^"]*"|[^"{marks}])+', text) if part.strip()]


def characteristic_name(typed: str) -> str:
    return re.sub(r"[\s-]+", "_", typed.strip().lower())


def is_column_of(name: str, header: str) -> bool:
    """Case and punctuation do not count, nor the groups that ODK and Kobo put in front."""
    # An export marks it as extra. Stata's names can have no spaces.
    bare = re.sub("^extra[ _]", "", header)
    return plain(name) in (
        plain(bare),
        plain(header.removeprefix("extra ")),
        plain(re.split("[-/]", bare)[-1]),
    )
