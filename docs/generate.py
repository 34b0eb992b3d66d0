"""Write the parts of the manual that come from the code: python docs/generate.py"""

import re
from collections.abc import Iterable
from pathlib import Path

from dss.forms import AUTOPSIES, FORMS, NEWCOMER, Field
from dss.models import Base
from dss.models.views import views
from dss.register.store.settings import SETTINGS
from dss.reports.tables import TABLES
from dss.rules import RULES

DOCS = Path(__file__).parent


def table(headings: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [f"| {headings} |", "|---" * len(headings.split("|")) + "|"]
    return "\n".join(lines + ["| " + " | ".join(row) + " |" for row in rows]) + "\n"


def _fields(fields: Iterable[Field]) -> str:
    def row(field: Field) -> list[str]:
        choices = f" One of {', '.join(field.choices)}." * bool(field.choices)
        return [
            f"**{field.name}**" if field.required else field.name,
            field.description + choices,
            ", ".join(field.synonyms[:3]),
        ]

    return table("Column | Meaning | Also", map(row, fields))


def forms() -> str:
    parts = []
    for form in (form for form in FORMS.values() if form is not AUTOPSIES):
        shared = set(NEWCOMER) if set(NEWCOMER) <= set(form.fields) else set()
        more = "\nIt takes the newcomer columns too.\n" * bool(shared)
        parts.append(
            f"### {form.name}\n\n{_fields(field for field in form.fields if field not in shared)}{more}"
        )
    return "\n".join([*parts, f"### Newcomer columns\n\n{_fields(NEWCOMER)}"])


def dictionary() -> str:
    models = {
        mapper.local_table.name: mapper.class_ for mapper in Base.registry.mappers if not mapper.inherits
    }
    parts = ["## Views\n"]
    for view in views():
        parts.append(
            f"### {view.name}\n\n{view.description}\n\n"
            + table("Column | Meaning", ((name, text) for name, _, text in view.columns))
        )
    parts.append(
        "## Tables\n\nThese are not part of the interface. A row is current while its `retired_batch_id` "
        "is NULL.\n"
    )
    for name, each in sorted(Base.metadata.tables.items()):
        columns = ((column.name, str(column.type).lower(), column.doc or "") for column in each.c)
        parts.append(f"### {name}\n\n{models[name].__doc__}\n\n" + table("Column | Type | Meaning", columns))
    return "\n".join(parts)


PARTS = {
    "forms": forms,
    "dictionary": dictionary,
    "rules": lambda: table(
        "Rule | Kind | Holds a row when",
        ((f"`{rule.code}`", rule.level, rule.when) for rule in RULES.values()),
    ),
    "settings": lambda: table(
        "Setting | Default | Meaning",
        ((f"`{name}`", each.default, each.description) for name, each in SETTINGS.items()),
    ),
    "tables": lambda: table(
        "Table | Gives | Its own dimensions",
        ((f"`{name}`", each.description, ", ".join(each.own)) for name, each in TABLES.items()),
    ),
}


def regenerated(page: str) -> str:
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda m: m[1] + PARTS[m[2]]() + m[3],
        page,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(regenerated(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
