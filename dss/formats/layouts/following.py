"""Which confirmed plan a table is read by, and the map that carries it out."""

from dataclasses import replace

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.event_types import event_in_title
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Event, Mapping, Rules
from dss.formats.columns.plan import Plan
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.formats.layouts.confirmations import Confirmation
from dss.formats.layouts.names import Names, is_unlike, words_in
from dss.formats.layouts.remembering import KINDS_OF_ROW
from dss.formats.layouts.stored_plans import layout_key, respelt
from dss.wording.layouts import kind_in_words, short


def mapping_for(sheet: Sheet, layout: list[str], options: Options) -> Mapping:
    """The map for this table: its confirmed plan, under whatever is said for this import.

    With no such plan it is the import's own map. It raises an error where a person must choose the plan.
    """
    plans = [each for each in options.confirmed.get(layout_key(layout), ()) if not each.is_replaced]
    if not plans:
        return options.mapping
    asked = _said_now(options)
    headers = Headers(sheet.name, tuple(layout), asked, grouped=True)
    if asked.rules(sheet.name).skip or all(headers.mapped(header, "") for header in layout):
        return options.mapping  # A map that names every column is a whole plan.
    chosen = _Choice(sheet, headers, options).among(plans)
    return _carrying_out(chosen, sheet, layout, asked) if chosen else options.mapping


def _said_now(options: Options) -> Mapping:
    """What overrides a confirmed plan. Of the site's map, that is only what it says of files by name."""
    sections, count = options.mapping.sections, options.sections_of_site
    of_site = tuple(
        (pattern, form, Rules(constants=rules.constants, form=rules.form, skip=rules.skip))
        for pattern, form, rules in sections[:count]
        if pattern
    )
    return replace(options.mapping, sections=of_site + sections[count:])


def _event_in(names: list[str]) -> Event | None:
    return next(filter(None, map(event_in_title, names)), None)


def _titled(names: Names) -> Event | None:
    return _event_in(names.headings)


class _Choice:
    def __init__(self, sheet: Sheet, headers: Headers, options: Options) -> None:
        self.sheet, self.headers, self.options = sheet, headers, options
        self.names = Names.of(sheet)
        self.title = _titled(self.names)
        self.form = options.form or headers.rules("").form or self._form_by_settings()

    def _form_by_settings(self) -> str | None:
        """--set direction=out makes migrations of a table of ids and dates."""
        bare = replace(self.headers, mapping=Mapping())
        told = replace(bare, mapping=Mapping(settings=self.options.mapping.settings)).possible_forms()
        return told[0].name if len(told) == 1 and not bare.possible_forms() else None

    def among(self, plans: list[Confirmation]) -> Confirmation | None:
        fitting = [each for each in plans if self._fits(each)]
        if not fitting:
            return None
        best = max(map(self._nearness, fitting))
        nearest = [each for each in fitting if self._nearness(each) == best]
        chosen = nearest[-1]
        if self.sheet.cells.empty:  # With no rows, nothing can be misread.
            return chosen
        if any(not self._is_the_same_here(chosen, each) for each in nearest):
            kinds = " or ".join(dict.fromkeys(kind_in_words(*each.kind) for each in nearest))
            raise DssError(
                f"{self.sheet.name} has a layout that is confirmed in more than one way, as {kinds}, and its "
                "name and title do not say which it is. Say with --form, --set or a map."
            )
        if not self.options.is_confirming and (names := self._unlike_names(chosen)):
            raise DssError(
                f"{self.sheet.name} has the layout that batch {chosen.batch} confirmed as "
                f"{kind_in_words(*chosen.kind)}. But that table was called '{short(names[0], 60)}', and this "
                f"one is called '{short(names[1], 60)}'. If it is the same kind of table, import it with "
                "--confirm. If not, say what it is with --form, --set or a map."
            )
        return chosen

    def _fits(self, known: Confirmation) -> bool:
        forms = [known.plan.form] if known.plan.form else list(known.plan.forms)
        if not forms:
            # A table that was left out may have the headers of one that must be read.
            is_asked_for = self.form or self.headers.rules("").skip is False
            return not is_asked_for and self.names.share_one_with(known.names)
        if self.form:
            return self.form in forms
        if not self.title or not known.plan.form or self.title == _titled(known.names):
            return True
        return self.title["form"] in forms or not known.rests_on_names

    def _stated(self, known: Confirmation) -> dict[str, str]:
        """The constants that this table has from its title, from --set or from a map."""
        title = {name: value for name, value in (self.title or {}).items() if name != "form"}
        return title | self.headers.rules(known.plan.form or "").constants

    def _left_to(self, known: Confirmation) -> dict[str, str]:
        """The plan's constants of which this table says nothing."""
        stated = self._stated(known)
        return {name: value for name, value in known.plan.constants.items() if name not in stated}

    def _nearness(self, known: Confirmation) -> tuple[int, int]:
        stated = self._stated(known)
        takes = [name for name in stated if name in known.plan.asks or name in known.plan.constants]
        return len(takes), len(self.names.words & known.names.words)

    def _is_the_same_here(self, one: Confirmation, other: Confirmation) -> bool:
        plans = [replace(each.plan, asks=list(self._stated(each))) for each in (one, other)]
        return plans[0].covers(plans[1])

    def _unlike_names(self, known: Confirmation) -> tuple[str, str] | None:
        """A name of the confirmed table and one of this, if they suggest that it is of another kind."""
        is_form_known = self.form or self.title or not known.plan.form or self._decides_kind(known)
        if not known.rests_on_names or not known.plan.forms or (is_form_known and not self._left_to(known)):
            return None
        pairs = [(known.names.titles, self.names.titles), (known.names.tabs, self.names.tabs)]
        if known.is_for_some_files and not any(words_in(ours) for _, ours in pairs):
            pairs.append((known.names.files, self.names.files))
        for theirs, ours in pairs:
            if ours and is_unlike(ours[0], theirs):
                return theirs[0], ours[0]
        named = _event_in(self.names.files) if not self.title else None
        planned = {"form": known.plan.form, **known.plan.constants}
        if (
            named
            and named != _event_in(known.names.files)
            and any(planned.get(name, value) != value for name, value in named.items())
        ):
            return known.names.files[0], self.names.files[0]
        return None

    def _decides_kind(self, known: Confirmation) -> bool:
        return self._nearness(known)[0] > 0


def _carrying_out(known: Confirmation, sheet: Sheet, layout: list[str], asked: Mapping) -> Mapping:
    spelling, names = known.plan.spelling_in(layout), Names.of(sheet)
    title, sections = _titled(names), []
    names_another_event = bool(title) and title != _titled(known.names)
    has_new_title = names_another_event or bool(_ideas(names) - _ideas(known.names))
    for form, section in known.said.items():
        rules = Rules.from_section(respelt(section, spelling))
        # A title still decides, or raises its question, as if the map had not answered it for another.
        if names_another_event:
            own = {name: value for name, value in rules.constants.items() if name not in KINDS_OF_ROW[:2]}
            rules = replace(rules, constants=own)
        if has_new_title and not known.rests_on_names:
            rules = replace(rules, form=None)
        sections.append(("", form, rules if known.plan.forms else Rules(skip=True)))
    settled = replace(
        known.plan.spelt_as(layout).settled(),
        batch=known.batch,
        asks=tuple(known.plan.asks),
        seen=known.seen_in(layout),
        other_name=None if title else _other_name(names, known),
    )
    return Mapping((*sections, *asked.sections), asked.settings, settled)


def _ideas(names: Names) -> set[str]:
    return {idea for heading in names.headings for idea in said(heading).ideas}


def _other_name(names: Names, known: Confirmation) -> tuple[str, str] | None:
    """A name with words that no confirmed table had. A file's counts only if the headers settle nothing."""
    has_headings = bool(words_in(names.headings))
    own = names.headings if has_headings or not known.rests_on_names else names.files
    theirs = known.names.headings if words_in(known.names.headings) else known.names.files
    new = [name for name in own if words_in([name]) - known.names.words]
    return (new[0], theirs[0]) if new else None


def require_what_was_asked(plan: Plan, options: Options) -> None:
    """Refuse a table that does not say what the confirmed one said by its title or by --set."""
    settled = plan.headers.mapping.settled if plan.headers else None
    if not settled or options.is_confirming or _titled(Names.of(plan.sheet)):
        return
    for name in settled.asks:
        if not any(part.has(name) for part in plan.parts):
            raise DssError(
                f"{plan.sheet.name} does not say its {name}. When batch {settled.batch} confirmed this "
                "layout, that came from a title or from --set, which each file must give again. Import it "
                f"with --set {name}=VALUE."
            )
