"""Random maps, sensible and not, for a few small tables. Any must be read or refused, with no traceback."""

import json

from dss.formats.columns.targets import READABLE, parts_of
from dss.forms import FORMS

TABLES = {
    "census.csv": """
        Day,Who,Vill,HH,Sex,Born,Age,Gone,Dead,Kind,Partner
        2001-01-15,N1,A,H7,F,1980-05-17,20,2001-06-20,,1,N2
        2001-01-15,N2,A,,M,,31,,2001-08-21,2,
        TOTAL,2,,,,,,,,,
    """,
    "events.csv": """
        ID,Date,Event,Mother ID,Child ID,Sex,Yes,D,M,Y
        O,2001-03-15,Death,,,M,x,15,3,2001
        K1,2001-03-16,Birth,W,K1,F,,16,3,2001
        G,2001-03-17,Marriage,,,F,no,,,
    """,
    "odk.csv": """
        SubmissionDate,g-death_date,g-person_id,g-Kind,Who,KEY
        2001-04-01,2001-03-15,O,1,W,uuid:a
    """,
}
_HEADERS = [header.strip() for text in TABLES.values() for header in text.split("\n")[1].split(",")] + [
    "",
    "x",
]
_FIELDS = sorted({name for form in READABLE.values() for name in form.names})
_ODD = [
    0,
    1,
    -1,
    1.5,
    True,
    "",
    "?",
    "{}",
    "{Who",
    [],
    [1],
    [[]],
    {},
    {"a": 1},
    [{}],
    "deaths.",
    ".",
    "=",
    "a=b",
]
_VALUES = ["1", "2", "x", "F", "Death", "yes", "no", "out", "in", "male", "stillbirth", "2001-01-15", "A", ""]


def _target(rng):
    form = rng.choice(list(READABLE.values()))
    field = rng.choice(form.fields)
    words = [form.name] * (rng.random() < 0.3 and form.name in FORMS) + [field.name]
    if rng.random() < 0.4:
        words.append(rng.choice([*parts_of(field), "happened", "not_happened", "2", "mother"]))
    text = ".".join(words) + ("=" + rng.choice(_VALUES)) * (rng.random() < 0.05)
    return rng.choice([text] * 6 + ["extra", "event"])


def _section(rng):
    def header():
        return rng.choice(_HEADERS)

    def some(key, value, most=3):
        return {key(): value() for _ in range(rng.randint(0, most))}

    def field():
        return rng.choice(_FIELDS)

    def value():
        return rng.choice(_VALUES)

    def combination():
        return rng.choice(
            [[header(), header()], f"{{{header()}}}-{{{header()}}}", {"day": header(), "year": header()}]
        )

    def event():
        return rng.choice([rng.choice([*FORMS, "skip"]), {"form": "migrations", "direction": value()}])

    makers = {
        "columns": lambda: some(header, lambda: _target(rng)),
        "codes": lambda: some(field, lambda: some(value, value)),
        "constants": lambda: some(field, value),
        "combine": lambda: some(lambda: rng.choice([field(), "deaths.person_id"]), combination, 2),
        "fill_down": lambda: [header()],
        "missing": lambda: [value()],
        "form": lambda: rng.choice(list(READABLE)),
        "rows": lambda: some(value, event),
        "lookup": lambda: [
            {"file": rng.choice(list(TABLES)), "key": header(), "on": header(), "columns": [header()]}
        ],
        "skip": lambda: rng.random() < 0.3,
        "skip_rows": lambda: some(header, lambda: [value()]),
        "dates": lambda: rng.choice(["dmy", "mdy", "ymd"]),
        "header_rows": lambda: rng.choice([[], [1], [1, 2], [4], [99]]),
    }
    keys = rng.sample(["columns"] * 4 + list(makers), rng.randint(0, 3))
    return {key: rng.choice(_ODD) if rng.random() < 0.04 else makers[key]() for key in keys}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def random_map(rng):
    document = _section(rng)
    if rng.random() < 0.3:
        document[rng.choice(list(READABLE))] = _section(rng)
    # Most maps start from one that works, so that their faults are met deep in the reading.
    census = {"Day": "census_date", "Who": "person_id", "Vill": "village"}
    if isinstance(document.get("columns", {}), dict):
        document["columns"] = census | {"Dead": "extra", "Gone": "extra"} | document.get("columns", {})
    if rng.random() < 0.3:
        document["files"] = {rng.choice(["*", "events", "[", "odk.csv"]): _section(rng)}
    return "".join(f"{json.dumps(key)} = {_toml(value)}\n" for key, value in document.items())
