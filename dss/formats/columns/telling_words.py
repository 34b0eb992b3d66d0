"""Words that show whether an unread column could change a figure."""

import re

from dss.text import plain

ORDINARY = re.compile(
    r"""\b(
        remark|comment|note|observa|religio|educa|school|escola|occupa|profess|ethni
        |gps|lat(itude)?\b|lon(g|gitude)?\b|phone|tel\b|national|nid\b|nin\b|passport|card
        |recei|recep|receb|recib|enter|saisi|digita|typed|check|verif|approv|review|report|notif|regist
        |declar|certif|interview|enquet|entrevist|submi|upload|export|print|updat|modifi|creat
        |form\b|serial|round|batch|page|sheet|device|instance|version|today
        |weight|poids|peso|gestation|known|expected|probab|prevu|previst|plann|intend
        |due\b|last\smenstr|lmp|duration|order|ever|vaccin
        |autops|burial|funeral|ill(ness)?\b|sick|data\sentry|immuni|bcg|anc\b|pnc\b|admi|discharg|next|follow
        |appoint|supervis|collect|sign(ed|at)|scan|coded|fill|bapti|naming|clinic|hospital|consent|log\b|calendar
    )""",
    re.VERBOSE,
)
"""Words that show a column to be about the paperwork, or a detail that no figure depends on."""
HISTORY = re.compile(
    r"\b(last|previous|prev|earlier|former|older|other|history|sibling|children|menses|dernier|ultim|anterior|antecedent)"
)
"""Words that show a column or a repeat to be about earlier events, or about other people's."""
HOW_IT_WENT = re.compile(
    r"\b(refus|recus|rechaz|declin|consent|vacan|empty|occupied|locked|absent|ausente|at home|availab"
    r"|complete|interviewed|visited|found|disposition|done|conducted|success|reali[sz]|effectu)"
)
"""Words that show a yes or a no to be about the result of a visit."""
OF_THE_CALL = re.compile(
    "interview|entrevist|entretien|enquet|final|call|respons|complet|survey|quest|dwell|occup"
)
"""Words that leave a status that of the visit, as `wealth` does not."""
EVENTS = {
    "death": ("deaths", "deaths.death_date"),
    "marriage": ("marriages", ""),
    "divorce": ("divorces", ""),
    "move": ("migrations", "migrations.migration_date"),
    "in": ("migrations", "migrations.migration_date.in"),
    "out": ("migrations", "migrations.migration_date.out"),
    "exit": ("exits", "exits.exit_date"),
    "delivery": ("births", ""),
    "birth": ("births", ""),
}


def _plain(words: str) -> frozenset[str]:
    return frozenset(map(plain, words.split()))


DEAD = _plain("""
    dead died death deceased dth decede decedee deces mort morte morto falecido falecida obito fallecido
    fallecida muerto muerta expired nnd
""")
MOVED = _plain("""
    moved moved_out moved_away moved_in migrated out_migrated out_migrant out_migration emigrated in_migrant
    in_migration left gone departed omg parti partie emigre emigrado emigrou emigro mudou saiu
""")
NOT_BORN = _plain("""
    stillbirth stillborn born_dead mort_ne nado_morto miscarriage abortion fausse_couche avortement aborto
    iufd macerated fsb msb fresh_stillbirth macerated_stillbirth natimorto mortinato nacido_muerto
""")
_NOT_FOLLOWED = _plain("lost lost_to_follow_up ltfu withdrawn non_resident not_resident visitor")
_BORN = _plain("born birth born_here naissance nascimento nacimiento")
STRUCK_OUT = _plain(
    "cancelled canceled is_test test_record void voided deleted duplicate annule anulado cancelado"
)
COULD_BE_ANYTHING = _plain("absent ausente refused left")
TELLING = DEAD | MOVED | NOT_BORN | _NOT_FOLLOWED | _BORN | STRUCK_OUT | COULD_BE_ANYTHING
"""Values that change who is alive or here."""
HARMLESS = _plain("""
    present presente resident residente alive living vivant vivante vivo viva active actif member ok complete
    completed incomplete done valid verified checked approved pending final draft submitted entered new
    confirmed
""")
EXPECTED = {"births": _BORN, "deaths": DEAD, "migrations": MOVED, "exits": TELLING}
"""What is no news on each form."""
NUMBERED_THINGS = {"village", "household", "area", "event", "visit", "pregnancy", "delivery"}
