"""Generated life histories, and a slow, obvious oracle that shares no code with dss."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from hypothesis import strategies as st

FIRST, LAST = date(2003, 6, 30), date(2005, 3, 31)
AREAS = {"A": "north", "B": "north", "C": "south"}
COLUMNS = {
    "census": "census_date,person_id,village,household,sex,birth_date",
    "births": "outcome_date,mother_id,child_id,sex,outcome,village",
    "deaths": "death_date,person_id,cause",
    "migrations": "migration_date,person_id,direction,village,household,left_date,sex,birth_date",
    "marriages": "marriage_date,groom_id,bride_id,groom_age,bride_age",
    "divorces": "divorce_date,husband_id,wife_id",
    "exits": "exit_date,person_id",
    "villages": "village,area",
}
EDGES = [
    date(2003, 12, 31),
    date(2004, 1, 1),
    date(2004, 2, 29),
    date(2004, 3, 1),
    date(2005, 2, 28),
    date(2005, 3, 1),
]
days = st.one_of(st.sampled_from([FIRST, *EDGES, LAST]), st.dates(FIRST, LAST))
birthdays = st.one_of(
    st.sampled_from([date(2000, 2, 29), date(1980, 2, 29), date(1999, 1, 1), date(1988, 12, 31), FIRST]),
    st.dates(date(1940, 1, 1), FIRST),
)
sexes = st.sampled_from(["male", "female", "female", "unknown"])
villages = st.sampled_from(list(AREAS))


@dataclass
class Stay:
    person: str
    sex: str
    born: date
    village: str
    start: date
    how: str
    end: date | None = None
    why: str | None = None


@dataclass
class World:
    stays: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    def say(self, form, *cells):
        width = COLUMNS[form].count(",") + 1
        self.rows.append((form, ",".join(str(cell) for cell in (*cells, *[""] * width)[:width])))


def as_forms(rows):
    forms = defaultdict(list)
    for form, line in rows:
        forms[form].append(line)
    return {form: "\n".join([COLUMNS[form], *lines]) for form, lines in forms.items()}


@st.composite
def worlds(draw):
    world = World()
    for village, area in AREAS.items():
        world.say("villages", village, area)
    for number in range(draw(st.integers(3, 9))):
        name, sex, born, village = f"P{number}", draw(sexes), draw(birthdays), draw(villages)
        if number == 0 or draw(st.booleans()):
            stay = Stay(name, sex, born, village, FIRST, "enumerated")
            world.say("census", FIRST, name, village, "H", sex, born)
        else:
            stay = Stay(name, sex, born, village, draw(days), "in_migrants")
            world.say("migrations", stay.start, name, "in", village, "H", "", sex, born)
        _live(draw, world, stay)
    for number, home in enumerate(list(world.stays)):
        day = draw(
            st.one_of(st.sampled_from([home.start, home.end or LAST]), st.dates(home.start, home.end or LAST))
        )
        there = [stay for stay in world.stays if stay.person == home.person and stay.start <= day][-1]
        taken = any(
            f"{day},{home.person}," in line or f"{day},,{home.person}," in line for _, line in world.rows
        )
        if home.sex != "female" or home.born.year > 1990 or (taken and day != home.end) or there is not home:
            continue
        what = draw(st.sampled_from(["birth", "birth", "stillbirth", "marriage", "divorce"]))
        if what == "birth":
            child = Stay(f"C{number}", draw(sexes), day, home.village, day, "births")
            world.say("births", day, home.person, child.person, child.sex, "live_birth")
            _live(draw, world, child)
        elif what == "stillbirth":
            world.say("births", day, home.person, "", "", "stillbirth")
        else:
            world.say(f"{what}s", day, "", home.person)
    return world


def _live(draw, world, stay):
    """Events in order. Days may repeat, but a fact may not, and one day has at most two events."""
    world.stays.append(stay)
    used, today = {(stay.start, "in")}, [stay.start]
    for day in sorted(
        day for day in draw(st.lists(st.one_of(days, st.just(stay.start)), max_size=5)) if day >= stay.start
    ):
        kind = (
            "in"
            if stay.end
            else draw(st.sampled_from(["internal", "internal", "out", "out", "exit", "death"]))
        )
        if (
            (day, kind) in used
            or today.count(day) > 1
            or (day in today and kind == "internal" and stay.how == "enumerated")
        ):
            continue
        if day in today and stay.how == "enumerated" and kind == "in":
            continue
        used.add((day, kind))
        today.append(day)
        village = draw(villages)
        if kind in ("in", "internal"):
            left = draw(st.dates(stay.start, day)) if kind == "internal" and draw(st.booleans()) else ""
            world.say("migrations", day, stay.person, kind, village, f"H{len(world.stays)}", left)
            if kind == "internal":
                stay.end, stay.why = left or day, "moved_out"
            stay = Stay(
                stay.person, stay.sex, stay.born, village, day, "in_migrants" if kind == "in" else "moved_in"
            )
            world.stays.append(stay)
            continue
        stay.end, stay.why = day, {"out": "out_migrants", "exit": "lost", "death": "deaths"}[kind]
        world.say(
            {"out": "migrations", "exit": "exits", "death": "deaths"}[kind],
            day,
            stay.person,
            *["out"] * (kind == "out"),
        )
        if kind == "death":
            return


def age_on(born, day):
    return day.year - born.year - ((day.month, day.day) < (born.month, born.day))


def cell(stay, day, by, ages):
    parts = {
        "sex": stay.sex,
        "age": max(bound for bound in ages if bound <= age_on(stay.born, day)),
        "year": day.year,
        "quarter": f"{day.year}-Q{(day.month + 2) // 3}",
        "month": f"{day:%Y-%m}",
        "village": stay.village,
        "area": AREAS[stay.village],
    }
    return tuple(parts[name] for name in by)


def population(world, day, by, ages):
    here = (stay for stay in world.stays if stay.start <= day and (stay.end is None or day < stay.end))
    return Counter(cell(stay, day, by, ages) for stay in here)


def person_days(world, first, last, by, ages):
    """Count everyone on every day."""
    return sum(
        (population(world, first + timedelta(n), by, ages) for n in range((last - first).days + 1)), Counter()
    )


def events(world, kind, first, last, by, ages):
    dated = [(stay, stay.start) for stay in world.stays if stay.how == kind]
    dated += [(stay, stay.end) for stay in world.stays if stay.why == kind]
    return Counter(cell(stay, day, by, ages) for stay, day in dated if first <= day <= last)
