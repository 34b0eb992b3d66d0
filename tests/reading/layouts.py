"""One site's clean forms, written again as sites lay them out. It shares no code or word list with dss."""

import csv
from dataclasses import dataclass, field
from datetime import date

import openpyxl

HEADERS = {
    "census_date": ("Census date", "Date du recensement", "Data do censo", "Fecha del censo"),
    "outcome_date": ("Delivery date", "Date d'accouchement", "Data do parto", "Fecha del parto"),
    "death_date": ("Date of death", "Date du décès", "Data do óbito", "Fecha de defunción"),
    "migration_date": ("Date of move", "Date de migration", "Data da migração", "Fecha de migración"),
    "marriage_date": ("Date of marriage", "Date du mariage", "Data do casamento", "Fecha de matrimonio"),
    "birth_date": ("Date of birth", "Date de naissance", "Data de nascimento", "Fecha de nacimiento"),
    "person_id": ("Individual ID", "Identifiant", "ID do indivíduo", "Código de persona"),
    "child_id": ("Child's ID", "ID de l'enfant", "ID da criança", "ID del niño"),
    "mother_id": ("Mother's ID", "ID de la mère", "ID da mãe", "ID de la madre"),
    "father_id": ("Father's ID", "ID du père", "ID do pai", "ID del padre"),
    "groom_id": ("Groom's ID", "ID de l'époux", "ID do noivo", "ID del novio"),
    "bride_id": ("Bride's ID", "ID de l'épouse", "ID da noiva", "ID de la novia"),
    "village": ("Village", "Village", "Aldeia", "Aldea"),
    "household": ("HH No.", "Ménage", "Agregado familiar", "Hogar"),
    "new_village": ("New village", "Nouveau village", "Nova aldeia", "Nueva aldea"),
    "new_household": ("New household", "Nouveau ménage", "Novo agregado", "Nuevo hogar"),
    "sex": ("Sex", "Sexe", "Sexo", "Sexo"),
    "age": ("Age (years)", "Âge", "Idade", "Edad"),
    "name": ("Full name", "Nom complet", "Nome completo", "Nombre completo"),
    "first": ("First name", "Prénom", "Primeiro nome", "Nombres"),
    "last": ("Surname", "Nom", "Apelido", "Apellidos"),
    "marital_status": ("Marital status", "Situation matrimoniale", "Estado civil", "Estado civil"),
    "outcome": ("Outcome", "Issue de la grossesse", "Resultado", "Resultado del embarazo"),
    "cause": ("Cause of death", "Cause du décès", "Causa de morte", "Causa de muerte"),
    "direction": ("Type of move", "Type de migration", "Tipo de migração", "Tipo de migración"),
    "reason": ("Reason", "Motif", "Motivo", "Motivo"),
    "day": ("Day", "Jour", "Dia", "Día"),
    "month": ("Month", "Mois", "Mês", "Mes"),
    "year": ("Year", "Année", "Ano", "Año"),
    "date": ("Date", "Date", "Data", "Fecha"),
    "event": ("Event", "Événement", "Evento", "Evento"),
    "respondent": ("Respondent ID", "ID du répondant", "ID do respondente", "ID del informante"),
    "head_age": ("Age of head", "Âge du chef", "Idade do chefe", "Edad del jefe"),
    "remarks": ("Remarks", "Observations", "Observações", "Observaciones"),
    "received": ("Date received", "Date de réception", "Data de recepção", "Fecha de recepción"),
}
WORDS = {
    "male": ("M", "Masculin", "Masculino", "Hombre"),
    "female": ("F", "Féminin", "Feminino", "Mujer"),
    "single": ("Never married", "Célibataire", "Solteiro(a)", "Soltero/a"),
    "married": ("Married", "Marié(e)", "Casado(a)", "Casado/a"),
    "widowed": ("Widowed", "Veuve", "Viúva", "Viuda"),
    "divorced": ("Divorced", "Divorcé(e)", "Divorciada", "Divorciado/a"),
    "live_birth": ("Live birth", "Né vivant", "Nado vivo", "Nacido vivo"),
    "stillbirth": ("Stillbirth", "Mort-né", "Nado morto", "Nacido muerto"),
    "miscarriage": ("Miscarriage", "Fausse couche", "Aborto espontâneo", "Aborto espontáneo"),
    "in": ("In-migration", "Immigration", "Imigração", "Inmigración"),
    "out": ("Out-migration", "Émigration", "Emigração", "Emigración"),
    "internal": ("Internal move", "Migration interne", "Migração interna", "Migración interna"),
    "death": ("Death", "Décès", "Óbito", "Defunción"),
}
WORDED = ("sex", "marital_status", "outcome", "direction", "event")
FOOTERS = ("Checked by: supervisor", "Vérifié par : le superviseur", "Assinatura:", "Firma: ________")
OPTIONAL = ("mother_id", "father_id", "spouse_id", "age", "marital_status", "children_ever_born", "cause")


@dataclass
class Table:
    columns: dict
    """Each column's cells. A key is a field, or a field and its part."""
    causes: list = field(default_factory=list)
    """What a refusal may name: the things in it that no reader could know."""

    def __len__(self):
        return len(next(iter(self.columns.values())))

    def swap(self, name, new):
        """Put these columns in the place of one."""
        self.columns = {
            key: cells
            for old, own in self.columns.items()
            for key, cells in (new if old == name else {old: own}).items()
        }


def clean_tables(folder):
    tables = {}
    for path in sorted(folder.glob("*.csv")):
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        tables[path.stem] = Table({name: [row[n] for row in rows] for n, name in enumerate(header)})
    return tables


def dates_apart(table, rng):
    for name in [name for name in table.columns if name in HEADERS and name.endswith("_date")]:
        if rng.random() < 0.5:
            parts = [cell.split("-") if cell else ["", "", ""] for cell in table.columns[name]]
            places = {"day": 2, "month": 1, "year": 0}
            table.swap(
                name, {(name, part): [each[n].lstrip("0") for each in parts] for part, n in places.items()}
            )


def names_apart(table, rng):
    if "name" in table.columns:
        first, last = zip(*(cell.split() for cell in table.columns["name"]), strict=True)
        table.swap("name", {"last": list(last), "first": list(first)})


def twins_side_by_side(table, rng):
    if "child_id" not in table.columns:
        return
    deliveries = {}
    for n, key in enumerate(zip(table.columns["mother_id"], table.columns["outcome_date"], strict=True)):
        deliveries.setdefault(key, []).append(n)
    old = table.columns
    table.columns = {name: [cells[rows[0]] for rows in deliveries.values()] for name, cells in old.items()}
    for name in ("child_id", "sex", "outcome"):
        table.columns[name, 2] = [old[name][rows[1]] if rows[1:] else "" for rows in deliveries.values()]


def old_and_new_homes(table, rng):
    if "direction" in table.columns:
        for name, old in (("village", "V001"), ("household", "H999999")):
            olds = [old * (way != "in") for way in table.columns["direction"]]
            table.swap(name, {name: olds, f"new_{name}": table.columns[name]})


def other_people(table, rng):
    if "person_id" in table.columns:
        others = {"respondent": ["P0000001"] * len(table), "head_age": ["61"] * len(table)}
        table.columns = others | table.columns


def paperwork(table, rng):
    table.columns["remarks"] = [rng.choice(["", "seen", "died at home"]) for _ in range(len(table))]
    table.columns["received"] = ["2025-01-20"] * len(table)


def marks_for_missing(table, rng):
    mark = rng.choice(["NA", "N/A", ".", "-", "UNK", "DK", "\\N"])
    for name in table.columns.keys() & set(OPTIONAL):
        table.columns[name] = [cell or mark for cell in table.columns[name]]


def ages_with_units(table, rng):
    if "age" in table.columns:
        unit = rng.choice(["y", " yrs", " ans", " años"])
        table.columns["age"] = [cell + unit * cell.isdigit() for cell in table.columns["age"]]


def dittos(table, rng):
    mark = rng.choice(['"', "do", "idem", "-do-"])
    for name in table.columns.keys() & {"village", "household", "census_date"}:
        cells = table.columns[name]
        table.columns[name] = [
            mark if n and cell and cell == cells[n - 1] else cell for n, cell in enumerate(cells)
        ]


def coded_sex(table, rng):
    if any(table.columns.get("sex", ())):
        table.columns["sex"] = [{"male": "1", "female": "2"}.get(cell, cell) for cell in table.columns["sex"]]
        table.causes.append("sex")


def a_header_in_shorthand(table, rng):
    if names := sorted(table.columns.keys() & {"person_id", "child_id", "bride_id", "death_date"}):
        name = rng.choice(names)
        table.swap(name, {"XQ7": table.columns[name]})
        table.causes.append("XQ7")


HABITS = (
    twins_side_by_side,
    old_and_new_homes,
    names_apart,
    dates_apart,
    other_people,
    paperwork,
    marks_for_missing,
    ages_with_units,
    dittos,
)


def one_register(tables):
    """Deaths and moves in one table, with a column that says which."""
    deaths, moves = tables.pop("deaths"), tables.pop("migrations")
    deaths.swap("death_date", {"date": deaths.columns["death_date"], "event": ["death"] * len(deaths)})
    moves.swap("migration_date", {"date": moves.columns["migration_date"]})
    moves.swap("direction", {"event": moves.columns["direction"]})
    tables["events"] = Table(
        {
            name: [cell for each in (deaths, moves) for cell in each.columns.get(name, [""] * len(each))]
            for name in deaths.columns | moves.columns
        }
    )


def as_rows(table, rng):
    """With a header of one row or two, in one language, and perhaps a title, a total and a signature."""
    language, two_rows = rng.randrange(4), rng.random() < 0.5
    style = rng.choice(["%Y-%m-%d", "%d %b %Y", "%Y/%m/%d"])

    def word(name):
        return HEADERS[name][language] if name in HEADERS else str(name)

    def cell(name, text):
        if name in WORDED and text in WORDS:
            return WORDS[text][language]
        return date.fromisoformat(text).strftime(style) if name.endswith("date") and len(text) == 10 else text

    upper, lower, columns = [], [], []
    for key, cells in table.columns.items():
        name, part = key if isinstance(key, tuple) else (key, None)
        if two_rows and isinstance(part, str):
            upper.append(word(name) * (part == "day"))
            lower.append(word(part))
        else:
            upper.append(word(name) + {str: f" ({word(part)})", int: f" {part}"}.get(type(part), ""))
            lower.append("")
        columns.append([cell(name, text) for text in cells])
    rows = [upper, *[lower] * any(lower), *map(list, zip(*columns, strict=True))]
    if rng.random() < 0.4:
        rows = [["Synthetic surveillance site"], [], *rows]
    if rng.random() < 0.4:
        rows += [["Total", str(len(table))], [], [FOOTERS[language]]]
    return rows


def write_site(clean, folder, rng):
    """Returns what a refusal may name."""
    tables = clean_tables(clean)
    if rng.random() < 0.3:
        one_register(tables)
    for name, table in tables.items():
        for habit in HABITS if name != "villages" else ():
            if rng.random() < 0.4:
                habit(table, rng)
    if rng.random() < 0.2:
        rng.choice([coded_sex, a_header_in_shorthand])(rng.choice(list(tables.values())), rng)
    sheets = []
    for table in rng.sample(list(tables.values()), len(tables)):
        if sheets and rng.random() < 0.3:
            sheets[-1] += [[], *as_rows(table, rng)]
        else:
            sheets.append(as_rows(table, rng))
    rng.choice([write_workbook, write_text_files])(sheets, folder, rng)
    return [cause for table in tables.values() for cause in table.causes]


def write_workbook(sheets, folder, rng):
    book = openpyxl.Workbook()
    book.active.append(["death_date", "person_id"])
    book.active.append(["2023-06-01", "P0000001"])
    book.active.sheet_state = "hidden"
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([cell or None for cell in row])
    book.active = 1
    book.save(folder / "site.xlsx")


def write_text_files(sheets, folder, rng):
    for n, rows in enumerate(sheets):
        width = max(map(len, rows))
        with open(
            folder / f"sheet{n}.csv", "w", encoding=rng.choice(["utf-8-sig", "cp1252"]), newline=""
        ) as file:
            csv.writer(file, delimiter=rng.choice(",;\t")).writerows(
                row + [""] * (width - len(row)) for row in rows
            )
