"""The questions of one visit, in the order in which they are asked.

Enketo works out both branches of an `if`, and fails on comparing a blank date. So `and` and `or` guard those.
"""

from dss.formats.sources.visit_form import PREFIX
from dss.forms import OLDEST_AGE
from dss.preparing.tablet.attachments import BETWEEN
from dss.preparing.tablet.keys import key_of, packed_of, unpacked
from dss.preparing.tablet.parts import (
    A_VILLAGE,
    NEW_ID,
    ask_household,
    ask_move,
    born_in,
    day,
    id_in,
    joined,
    new_code,
    not_after,
    not_before,
    of_village,
    packed_id_in,
    pull,
    sex_in,
    stored_code,
)
from dss.preparing.tablet.search import OWN_ROSTER, ask_person
from dss.preparing.tablet.survey import Survey

_COMPLETED, _SEEN = "${result} = 'completed'", "(${result} = 'completed' or ${result} = 'vacant')"
_BY_NOW = ". <= ${visit_date}"
_A_MEMBER = "select_one ${member_choice}"
_YOUNGEST_MOTHER, _OLDEST_MOTHER = 10, 55
_MOVE = ("direction", "migration_date", "village", "household", "place", "reason")


def ask_visit(form: Survey, is_listed: bool) -> None:
    """`is_listed` says whether households are chosen from a list."""
    _household(form, is_listed)
    form.ask("select_one all_moved", "all_moved", when=f"{_SEEN} and ${{is_new}} = 'no'")
    ask_move(form, "all", "all_moved", "since", is_listed)
    all_moved = "${all_moved} = 'out' or ${all_moved} = 'internal'"
    form.ask("select_one yes_no", "anything_else", when=all_moved)
    form.calculate("in_detail", f"if({_SEEN} and ${{anything_else}} != 'no', 'yes', 'no')")
    enough = ". >= if(${is_new} = 'yes', 1, 0) and . <= 40"
    form.ask(
        "integer", "arrival_count", when=_COMPLETED, must=(enough, "bad_count"), says={"members": "listed"}
    )
    form.calculate("arrival_rows", "number(coalesce(${arrival_count}, 0))")
    with form.repeat("arrival", "${arrival_rows}"):
        _arrival(form)
    form.calculate("member_rows", f"if({_SEEN}, ${{size}} + ${{arrival_rows}}, 0)")
    with form.repeat("member", "${member_rows}", choice="${member_label}"):
        _member(form, is_listed)
        _pregnancy(form)
    form.calculate("dead", "concat('|', join('|', ${member_dead}))")
    form.calculate("baby_rows", "sum(${babies}[. > 0])")
    form.ask("integer", "union_count", when=_SEEN, must=(". >= 0 and . <= 10", "bad_count"))
    form.calculate("union_rows", "number(coalesce(${union_count}, 0))")
    with form.repeat("union", "${union_rows}"):
        _union(form)
    _closing(form)


def _household(form: Survey, is_listed: bool) -> None:
    """Once the result is given, the household is fixed, lest its answers end up on other people."""
    form.ask("date", "visit_date", must=(". <= today()", "not_future"), default="today()")
    form.ask(
        A_VILLAGE,
        "village",
        must=("${home} = '' or starts-with(${home}, concat(., '|'))", "visit_begun"),
        choice_filter="listed = 'yes'",
        appearance="autocomplete",
    )
    form.calculate("usual_worker", of_village("worker"))
    # Only Collect's pulldata ignores case.
    in_capitals = f"pulldata('{PREFIX}villages', 'roster', 'probe_key', 'TABLET')"
    form.calculate("in_browser", f"if({in_capitals} = '', 'yes', 'no')")
    form.calculate("apostrophes", f"once({of_village('apostrophes')})")
    form.ask("text", "worker", required="", says={"worker": "usual_worker"})
    form.ask(
        "select_one is_new", "is_new", must=("${first_is_new} = '' or . = ${first_is_new}", "visit_begun")
    )
    is_known = f"if(${{home}} = '', {stored_code('village', '.', is_listed)} != '', . = ${{first_household}})"
    ask_household(form, "household", "village", "${is_new} = 'no'", (is_known, "household_fixed"), is_listed)
    form.calculate("new_code", new_code("H", 11))
    form.calculate("new_home", new_code("H", 11))
    form.calculate(
        "chosen",
        f"if(${{is_new}} = 'yes', ${{new_code}}, {stored_code('village', '${household}', is_listed)})",
    )
    chosen = joined("${village}", "${chosen}")
    form.calculate("listed", f"coalesce({pull('homes', 'members', 'home', chosen)}, '–')")
    form.calculate("shown_head", f"coalesce({pull('homes', 'head', 'home', chosen)}, '–')")
    form.note("members", when="${is_new} = 'no'", head="shown_head", members="listed")
    form.ask("select_one result", "result", must=("${is_new} = 'no' or . = 'completed'", "new_is_completed"))
    for name, value in {
        "first_is_new": "${is_new}",
        "first_household": "${household}",
        "code": "${chosen}",
        "home": chosen,
        "size": f"coalesce({pull('homes', 'size', 'home', chosen)}, 0)",
        "since": f"coalesce({pull('homes', 'since', 'home', chosen)}, '1900-01-01')",
        "listed_head": "${shown_head}",
        "listed_worker": "${usual_worker}",
        "roster": of_village("roster"),
        "round": of_village("round"),
        "first_day": of_village("first_day"),
        "last_day": of_village("last_day"),
    }.items():
        form.calculate(name, f"once(if(${{result}} = '' or ${{chosen}} = '', '', {value}))")


def _is_not_a_member(label: str) -> str:
    """In an edit, the person whom the visit brought here is a member by now."""
    line = pull("people", "line_key", "id", f"concat('R|', {packed_id_in(label)})")
    return f"not({OWN_ROSTER} and starts-with({line}, concat({key_of('${home}')}, '|')))"


def _born_by_age(date: str, age: str) -> str:
    """Give the day that is `age` and a half years before `date`, both as text.

    It is worked out from the digits. A browser's time zone would shift a date, and so change the label by
    which this person was chosen as the head or a spouse.
    """
    year, month, day_of_month = (f"number(substr({date}, {part}))" for part in ("0, 4", "5, 7", "8, 10"))
    parts = (
        f"{year} - {age} - if({month} > 6, 0, 1)",
        f"substr(string(101 + ({month} + 5) mod 12), 1)",
        f"substr(string(100 + if({day_of_month} > 28, 28, {day_of_month})), 1)",
    )
    return "concat(" + ", '-', ".join(parts) + ")"


def _arrival(form: Survey) -> None:
    is_new = "${arrival_kind} = 'new'"
    form.ask("select_one arrival_kind", "arrival_kind")
    ask_person(form, "returner", "arrival_kind", _is_not_a_member, "already_member")
    form.ask("text", "arrival_name", when=is_new)
    form.ask("select_one sex", "arrival_sex", when=is_new)
    plausible = f"{_BY_NOW} and . > ${{visit_date}} - {OLDEST_AGE} * 365"
    form.ask("date", "arrival_birth_date", when=is_new, required="", must=(plausible, "bad_birth_date"))
    ages = (f". >= 0 and . <= {OLDEST_AGE}", "bad_age")
    form.ask("integer", "arrival_age", when=f"{is_new} and ${{arrival_birth_date}} = ''", must=ages)
    form.calculate("arrival_new_id", NEW_ID)
    form.calculate("arrival_who", f"if({is_new}, ${{arrival_name}}, ${{returner}})")
    form.calculate("arrival_earliest", f"if({is_new}, {day('arrival_birth_date')}, ${{returner_since}})")
    in_time = (f"{_BY_NOW} and {not_before('arrival_earliest')}", "bad_return")
    form.ask("date", "arrival_date", must=in_time, says={"person": "arrival_who"})
    form.ask("select_one relation", "arrival_relation")
    form.ask("select_one marital", "arrival_status", when="${arrival_kind} != 'resident'", required="")
    form.ask("text", "arrival_place", when="${arrival_kind} != 'resident'", required="")
    # The old household gives the reason for a move inside the site, and two wordings would conflict.
    form.ask("text", "arrival_reason", when="${arrival_kind} != 'resident'", required="")
    by_age = _born_by_age(day("arrival_date"), "${arrival_age}")
    parts = (
        f"translate(normalize-space({packed_of('${arrival_name}')}), '{BETWEEN.strip()}', '.')",
        "if(${arrival_sex} = 'female', 'F', 'M')",
        f"if(${{arrival_age}} = '' or ${{arrival_date}} = '', {day('arrival_birth_date')}, {by_age})",
        "${arrival_new_id}",
    )
    label = "concat(" + f", '{BETWEEN}', ".join(parts) + ")"
    form.calculate("arrival_label", f"if({is_new}, {label}, ${{returner}})")
    form.gives(
        "arrival",
        "",
        migration_date=day("arrival_date"),
        person_id=id_in("${arrival_label}"),
        direction="if(${arrival_kind} = 'resident', 'internal', 'in')",
        village=unpacked("${village}"),
        household=unpacked("${code}"),
        name="${arrival_name}",
        # The sex that goes with a typed id lets the register tell a slip in it.
        sex="coalesce(${arrival_sex}, ${returner_sex})",
        birth_date=day("arrival_birth_date"),
        age="${arrival_age}",
        relation="${arrival_relation}",
        marital_status="${arrival_status}",
        place="${arrival_place}",
        reason="${arrival_reason}",
    )


def _move_of(name: str, way: str) -> list[str]:
    """The _MOVE columns, from the answers to ask_move."""
    village, *where = (f"${{{name}_{each}}}" for each in ("village", "code", "place", "reason"))
    return [f"${{{way}}}", day(f"{name}_date"), unpacked(village), *where]


def _member(form: Survey, is_listed: bool) -> None:
    """The listed members, and after them the arrivals. Each is looked up once, and kept."""
    on_roster = "${member_number} <= ${size}"
    for column in ("label", "since", "due", "husband"):
        value = pull("people", column, "line", joined("${home}", "${member_number}"))
        form.calculate(f"listed_{column}", f"once(if({on_roster}, coalesce({value}, '–'), ''))")
    for column, field in (("label", "arrival_label"), ("since", "arrival__migration_date")):
        arrived = f"indexed-repeat(${{{field}}}, ${{arrival}}, ${{member_number}} - ${{size}})"
        form.calculate(f"member_{column}", f"if({on_roster}, ${{listed_{column}}}, {arrived})")
    form.calculate("member_id", id_in("${member_label}"))
    form.calculate("member_sex", sex_in("${member_label}"))
    form.calculate("member_born", born_in("${member_label}"))
    days = "decimal-date-time(${visit_date}) - decimal-date-time(${member_born})"
    form.calculate("member_age", f"if(${{member_born}} = '', '', int(({days}) div 365.25))")
    person = {"person": "member_label"}
    is_gone = (". != 'here' or ${result} != 'vacant' or ${all_moved} != 'no'", "not_vacant")
    form.ask("select_one status", "member_status", when="${in_detail} = 'yes'", must=is_gone, says=person)
    # Those who came on the day that the household moved, or later, are the home's new people.
    arrived_first = "${member_since} != '' and date(${member_since}) < ${all_date}"
    came_first = f"(${{all_date}} != '' and ({on_roster} or ({arrived_first})))"
    died = "${member_status} = 'died'"
    in_time = f"{_BY_NOW} and {not_before('member_since')} and (not({came_first}) or . <= ${{all_date}})"
    form.ask("date", "death_date", when=died, must=(in_time, "bad_death_date"), says=person)
    form.ask("text", "cause", when=died, required="")
    ask_move(form, "own", "member_status", "member_since", is_listed)
    form.gives("death", died, death_date=day("death_date"), person_id="${member_id}", cause="${cause}")

    with_all = f"{came_first} and coalesce(${{member_status}}, 'here') = 'here'"
    moved = f"({with_all}) or ${{member_status}} = 'out' or ${{member_status}} = 'internal'"
    its_own, theirs = _move_of("own", "member_status"), _move_of("all", "all_moved")
    move = {
        column: f"if({with_all}, {all_}, {own})"
        for column, own, all_ in zip(_MOVE, its_own, theirs, strict=True)
    }
    leads = f"{with_all} and ${{all_home}} = 'new' and ${{member_label}} = ${{listed_head}}"
    form.gives("move", moved, person_id="${member_id}", relation=f"if({leads}, 'head', '')", **move)
    form.calculate(
        "member_dead",
        "concat(${member_label}, '=>', ${death__death_date})",
        f"{died} and ${{death_date}} != ''",
    )
    form.calculate("member_left", "if(${move__direction} = 'out', ${move__migration_date}, '')")
    form.calculate("member_until", "coalesce(${death__death_date}, ${member_left})")
    form.calculate(
        "member_here", "if(${death__person_id} = '' and ${move__person_id} = '', ${member_label}, '')"
    )


def _pregnancy(form: Survey) -> None:
    person, ended = {"person": "member_label"}, "${pregnancy_ended} = 'yes'"
    is_due = "string-length(${listed_due}) > 0 and ${listed_due} != '–'"
    of_age = f"${{member_age}} >= {_YOUNGEST_MOTHER} and ${{member_age}} <= {_OLDEST_MOTHER}"
    of_age = f"${{member_age}} = '' or ({of_age})"
    can_bear = f"${{in_detail}} = 'yes' and ${{member_sex}} != 'M' and ({of_age} or ({is_due}))"
    form.note("was_pregnant", when=f"{can_bear} and {is_due}", due="listed_due", **person)
    form.ask("select_one yes_no", "pregnancy_ended", when=can_bear, says=person)
    in_time = f"{_BY_NOW} and {not_before('member_since')} and {not_after('member_until')}"
    form.ask("date", "outcome_date", when=ended, must=(in_time, "bad_outcome_date"))
    has_husband = "string-length(${listed_husband}) > 1"
    form.ask(
        "select_one yes_no",
        "is_father",
        when=f"{ended} and {has_husband}",
        required="",
        says={"husband": "listed_husband"},
    )
    form.ask("integer", "baby_count", when=ended, must=(". >= 1 and . <= 6", "bad_count"))
    form.calculate("babies", "number(coalesce(${baby_count}, 0))")
    with form.repeat("baby", "${babies}"):
        _baby(form)
    form.ask("select_one yes_no", "is_pregnant", when=f"{can_bear} and ${{member_until}} = ''", says=person)
    is_pregnant = "${is_pregnant} = 'yes'"
    form.ask("integer", "months_pregnant", when=is_pregnant, must=(". >= 1 and . <= 10", "bad_count"))
    form.gives(
        "report",
        is_pregnant,
        report_date=day("visit_date"),
        mother_id="${member_id}",
        months_pregnant="${months_pregnant}",
    )


def _baby(form: Survey) -> None:
    lived, died = "${baby_outcome} = 'live_birth'", "${baby_status} = 'died'"
    form.ask("select_one outcome", "baby_outcome", says={"number": "baby_number"})
    form.ask("select_one baby_sex", "baby_sex", when=f"{lived} or ${{baby_outcome}} = 'stillbirth'")
    form.ask("text", "baby_name", when=lived, required="")
    is_gone = ("${result} != 'vacant' or . != 'here' or ${all_moved} != 'no'", "not_vacant")
    form.ask("select_one baby_status", "baby_status", when=lived, must=is_gone)
    in_time = f"{_BY_NOW} and . >= ${{outcome_date}} and {not_after('member_left')}"
    form.ask("date", "baby_death_date", when=died, must=(in_time, "bad_baby_date"))
    form.calculate("baby_id", NEW_ID)
    form.gives(
        "birth",
        "",
        outcome_date=day("outcome_date"),
        outcome="${baby_outcome}",
        mother_id="${member_id}",
        father_id=f"if(${{is_father}} = 'yes', {id_in('${listed_husband}')}, '')",
        child_id=f"if({lived}, ${{baby_id}}, '')",
        sex="${baby_sex}",
        name="${baby_name}",
        twin_order="if(${babies} > 1, ${baby_number}, '')",
    )
    form.gives("babydeath", died, death_date=day("baby_death_date"), person_id="${baby_id}")
    # A baby whose mother has died, or went without it, goes with the household if it was born by then.
    is_alone = "${death__person_id} != '' or ${baby_status} = 'here'"
    was_born = "${all_date} != '' and ${outcome_date} != '' and ${outcome_date} <= ${all_date}"
    for column, theirs in zip(_MOVE, _move_of("all", "all_moved"), strict=True):
        form.calculate(f"baby_{column}", f"if({is_alone}, if({was_born}, {theirs}, ''), ${{move__{column}}})")
    # One who is born after a move inside the site is born into the new home.
    moved_on = "date(${baby_migration_date})"
    was_there = f"${{baby_direction}} = 'out' or {moved_on} > ${{outcome_date}}"
    is_alive = "${baby_status} = 'with_mother' or ${baby_status} = 'here'"
    went = f"{is_alive} or (${{baby_death_date}} != '' and ${{baby_death_date}} > {moved_on})"
    along = f"${{baby_migration_date}} != '' and ${{outcome_date}} != '' and ({was_there}) and ({went})"
    form.gives("babymove", along, person_id="${baby_id}", **{each: f"${{baby_{each}}}" for each in _MOVE})


def _was_born(label: str) -> str:
    return f"({born_in(label)} = '' or ${{union_date}} > date({born_in(label)}))"


def _can_marry(label: str) -> str:
    return f"({sex_in(label)} != {sex_in('${union_member}')} or {sex_in(label)} = '?') and {_was_born(label)}"


def _union(form: Survey) -> None:
    form.ask("select_one union_kind", "union_kind")
    form.ask("date", "union_date", must=(_BY_NOW, "bad_union_date"))

    entry = "concat('|', ., '=>')"
    start = f"string-length(substring-before(${{dead}}, {entry})) + string-length({entry})"
    died_on = f"date(substr(${{dead}}, {start}, {start} + 10))"
    is_alive = f"not(contains(${{dead}}, {entry})) or ${{union_date}} <= {died_on}"
    form.ask(_A_MEMBER, "union_member", must=(f"{_was_born('.')} and ({is_alive})", "bad_partner"))
    form.ask("select_one spouse_kind", "spouse_kind")
    form.ask(
        _A_MEMBER, "spouse_member", when="${spouse_kind} = 'member'", must=(_can_marry("."), "bad_spouse")
    )
    ask_person(form, "partner", "spouse_kind", _can_marry, "bad_spouse")
    form.calculate("spouse", "coalesce(${spouse_member}, ${partner})")
    ages = (f". >= 0 and . <= {OLDEST_AGE}", "bad_age")
    form.ask("integer", "spouse_age", when="${spouse_kind} = 'outsider'", required="", must=ages)
    form.calculate("union_id", id_in("${union_member}"))
    is_she = f"({sex_in('${union_member}')} = 'F' or {sex_in('${spouse}')} = 'M')"
    for kind, woman, man in (("marriage", "bride", "groom"), ("divorce", "wife", "husband")):
        columns = {f"{kind}_date": day("union_date")}
        for role, is_member in ((woman, is_she), (man, f"not{is_she}")):
            columns[f"{role}_id"] = f"if({is_member}, ${{union_id}}, {id_in('${spouse}')})"
            columns[f"{role}_age"] = f"if({is_member}, '', ${{spouse_age}})"
        form.gives(kind, f"${{union_kind}} = '{kind}'", **columns)


def _closing(form: Survey) -> None:
    form.calculate("still_here", "concat('|', join('|', ${member_here}), '|')")
    anyone_here = f"{_COMPLETED} and translate(${{still_here}}, '|', '') != ''"
    form.ask(
        _A_MEMBER,
        "head",
        when=anyone_here,
        required="not(contains(${still_here}, concat('|', ${listed_head}, '|'))) or ${head_chosen} = 'yes'",
        must=("contains(${still_here}, concat('|', ., '|'))", "bad_head"),
        says={"head": "listed_head"},
    )
    # An engine clears the answer when an edit changes that person's label, and it must then be given again.
    form.remember("head_chosen", "if(${head} = '', ${head_chosen}, 'yes')", "head")
    form.ask(_A_MEMBER, "respondent", when=anyone_here, required="")
    form.site_questions()
    form.ask("geopoint", "location", required="")
    # A tablet that still has an old round's form must not put this visit in that round.
    is_within = "${visit_date} >= date(${first_day}) and ${visit_date} <= date(${last_day})"
    form.gives(
        "visit",
        "",
        visit_date=day("visit_date"),
        village=unpacked("${village}"),
        household=unpacked("${code}"),
        result="${result}",
        round=unpacked(f"if(${{first_day}} = '' or ({is_within}), ${{round}}, '')"),
        worker=f"coalesce(normalize-space(${{worker}}), {unpacked('${listed_worker}')})",
        head_id=id_in("${head}"),
        respondent_id=id_in("${respondent}"),
        latitude="selected-at(${location}, 0)",
        longitude="selected-at(${location}, 1)",
    )
