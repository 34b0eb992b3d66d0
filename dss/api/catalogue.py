"""What dss itself offers to choose from, whatever the register holds. Screens build their menus from it."""

from dss.exports import KINDS as EXPORTS
from dss.formats.cells.choices import choice_of
from dss.formats.columns.targets import READABLE
from dss.formats.layouts.answers import BY_FORM, Answers, as_map, meanings_for
from dss.formats.layouts.showing import ColumnPlan, TablePlan
from dss.formats.sample_rounds import read_sample_rounds
from dss.formats.site_lists import FORMS_OF_CHARACTERISTICS
from dss.preparing.collect_settings import URL_PATH, NewTablet
from dss.register.correcting.corrections import PERSONAL
from dss.register.maintenance.encryption import SHORTEST as SHORTEST_PASSPHRASE
from dss.register.maintenance.encryption import require_good_passphrase
from dss.register.store.findings import MUST_BE_MENDED
from dss.register.store.settings import SETTINGS
from dss.register.tablets.receiving import Receipt
from dss.register.tablets.rosters import XFORM, Offer
from dss.reports.counting.cells.grid import DIMENSIONS
from dss.reports.counting.facts.characteristics import OF_MOTHER
from dss.reports.pages.annual import TITLES as CHAPTERS
from dss.reports.pages.own_parts import PICTURES
from dss.reports.tables import TABLES
from dss.reports.tables.seasonality import EVENTS as SEASONAL_EVENTS
from dss.review.life import Life, Someone

__all__ = [
    "BY_FORM",
    "CHAPTERS",
    "DIMENSIONS",
    "EXPORTS",
    "FORMS_OF_CHARACTERISTICS",
    "MUST_BE_MENDED",
    "OF_MOTHER",
    "PERSONAL",
    "PICTURES",
    "READABLE",
    "SEASONAL_EVENTS",
    "SETTINGS",
    "SHORTEST_PASSPHRASE",
    "TABLES",
    "URL_PATH",
    "XFORM",
    "Answers",
    "ColumnPlan",
    "Life",
    "NewTablet",
    "Offer",
    "Receipt",
    "Someone",
    "TablePlan",
    "as_map",
    "choice_of",
    "meanings_for",
    "read_sample_rounds",
    "require_good_passphrase",
]
