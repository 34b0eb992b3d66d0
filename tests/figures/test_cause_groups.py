"""Broad groups of causes of death, and the standard populations."""

import csv
from importlib.resources import files

import pytest

from dss.methods.mortality.causes import GROUPS, group_of
from dss.methods.mortality.standards import STANDARDS
from dss.simulation.schedules import CAUSES

# Titles from WHO's 2022 list and InterVA's causetext; groups from the chapters of the list.
VERBAL_AUTOPSY = [
    ("01.02", "Acute respiratory infection, including pneumonia", "communicable"),
    ("01.02", "Acute resp infect incl pneumonia", "communicable"),
    ("01.04", "Diarrheal diseases", "communicable"),
    ("01.08 & 10.05", "Tetanus", "communicable"),
    ("01.10", "Pertussis", "communicable"),
    ("01.13", "Coronavirus disease (COVID-19)", "communicable"),
    ("02.05 & 02.06", "Reproductive neoplasms MF", "non-communicable"),
    ("03.01", "Severe anaemia", "non-communicable"),
    ("03.02", "Severe malnutrition", "non-communicable"),
    ("04.02", "Stroke", "non-communicable"),
    ("06.01", "Acute abdomen", "non-communicable"),
    ("09.07", "Anaemia of pregnancy", "maternal"),
    ("09.99", "Other and unspecified maternal CoD", "maternal"),
    ("10.03", "Neonatal pneumonia", "neonatal"),
    ("10.05", "Neonatal tetanus", "neonatal"),
    ("10.06", "Congenital malformation", "neonatal"),
    ("11.01", "Fresh stillbirth", "neonatal"),
    ("12.05", "Accid expos to smoke fire & flame", "injuries"),
    ("12.06", "Contact with venomous animals and plants", "injuries"),
    ("99", "Cause of death unknown", "unknown"),
]

# The ends of the ranges in WHO's Global Health Estimates, and the exceptions within them.
ICD = {
    "communicable": "A00 A33 B99 D50 D53.9 D64.9 E02 E40 E64 G04 G14 H65 H66 J22 N70 N73 P23.9 P37.3 U07.1",
    "maternal": "O00 O99.8",
    "neonatal": "P00 P22 P24 P37 P37.5 P95 P96.9",
    "non-communicable": "C00 D48 D55 D64 D64.8 E03 E65 G06 H68 I21.9 J30 N64 N75 Q00 Q99 R95 U07.0 X41 X45",
    "injuries": "V01 X40 X43 X46 Y10 Y89.9",
    "unknown": "R00 R10 R54 R94 R96 R99",
}

WRITTEN = {
    "communicable": "diarrhoea|Diarrhea|dysentery_chronic|T.B.|malnutrition|J18.9 Pneumonia|A09, B54|1.05|"
    "Covid 19|covid|SARS-CoV-2",
    "maternal": "eclampsia|childbirth|Post-partum hemorrhage",
    "neonatal": "  PREMATURITY |still birth",
    "non-communicable": "cancer|heart disease|I21.9 (old age)|Non communicable",
    "injuries": "snakebite|12.1|Snake-bite|suicide|heatstroke|heat stroke|S06.9",
    "unknown": "|?|fever|old_age|other|Indeterminate|Undetermined|dropsy|respiratory|XX VA not completed",
    None: "not malaria|malaria or stroke|keystroke|98|98 years old|A09/I21|"
    "01.14|13.01|12.01.1975|Z99|U07|7|জ্বর",
}


@pytest.mark.parametrize(("code", "title", "group"), VERBAL_AUTOPSY)
def test_a_verbal_autopsy_cause_by_code_title_or_both(code, title, group):
    for text in (code, title, f"{code} {title}", f"VAs-{code}", f"VAs-{code} {title}"):
        assert group_of(text) == group, text


@pytest.mark.parametrize("group", GROUPS)
def test_icd_codes_follow_the_global_health_estimates(group):
    for code in ICD[group].split():
        assert group_of(code) == group_of(code.lower().replace(".", "")) == group, code


@pytest.mark.parametrize("group", WRITTEN)
def test_what_sites_write_is_matched_whole_or_not_at_all(group):
    for text in WRITTEN[group].split("|"):
        assert group_of(text) == group, text


def test_every_listed_name_has_the_group_of_its_code():
    table = files("dss.methods.mortality").joinpath("causes.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(table.splitlines()))
    assert sum(row["code"][0].isdigit() for row in rows) == 65  # as in WHO's 2022 list
    for row in rows:
        row["code"] = {"98": "VAs-98"}.get(row["code"], row["code"])
        assert group_of(row["code"]) in GROUPS
        names = f"{row['names']}|{row['short_forms']}".strip("|").split("|")
        assert {group_of(name) for name in names} == {group_of(row["code"])}, row


# From SmartVA-Analyze's icds.py, each with the level-1 group that its gbd_causes.py gives.
SMARTVA = [
    ("Bite of Venomous Animal", "X27", "injuries"),
    ("Leukemia/Lymphomas", "C96", "non-communicable"),
    ("Other Non-communicable Diseases", "UU1", "non-communicable"),
    ("Other Defined Causes of Child Deaths", "UU2", "non-communicable"),
    ("Chronic Respiratory", "J44", "non-communicable"),
    ("Childhood Cardiovascular Diseases", "I99", "non-communicable"),
    ("Digestive Diseases", "K92", "non-communicable"),
    ("Neonatal Meningitis/Sepsis", "P36", "neonatal"),
    ("Preterm Delivery", "P07", "neonatal"),
    ("Undetermined", "R99", "unknown"),
]


@pytest.mark.parametrize(("name", "code", "group"), SMARTVA)
def test_a_smartva_cause_by_name_or_code(name, code, group):
    assert group_of(name) == group_of(code) == group


def test_every_simulated_cause_is_recognised():
    assert all(group_of(cause) for shares in CAUSES.values() for cause in shares)


def test_the_who_standard_agrees_with_another_copy():
    # Per 10,000, from st_pop in the R package SocEpi.
    other = [886, 869, 860, 847, 822, 793, 761, 715, 659, 604, 537, 455, 372, 296, 221, 152, 91, 63]
    assert list(STANDARDS["who"]) == list(range(0, 90, 5))
    assert [100 * weight for weight in STANDARDS["who"].values()] == pytest.approx(other, abs=0.51)


@pytest.mark.parametrize(
    ("cause", "group"),
    [
        ("COVID-19, virus identified", "communicable"),
        ("COVID-19, virus not identified", "communicable"),
        ("Accid.expos.to.smoke.fire...flame", "injuries"),
    ],
)
def test_titles_and_codes_as_other_programs_write_them(cause, group):
    assert group_of(cause) == group
