"""A demographic surveillance database.

The names in __all__, and those of dss.models and dss.methods, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dss.errors import Busy, DssError, NotFound, Refused, Stale, UsageError

if TYPE_CHECKING:
    from dss.api import Register, create, open
    from dss.api.backups import restore
    from dss.api.comparing import compare
    from dss.api.importing import NewId
    from dss.estimates import estimate
    from dss.exports import Export
    from dss.exports.samples.drawing import Sample
    from dss.formats.explaining import Explanation
    from dss.problems import Problem
    from dss.register.applying import Change
    from dss.register.correcting.choosing import Record
    from dss.register.erasing.steps import Erasure
    from dss.register.importing.summary import ImportSummary
    from dss.review.comparing import Comparison
    from dss.review.household import HouseholdRecord
    from dss.review.queries import Query

__all__ = [
    "Busy",
    "Change",
    "Comparison",
    "DssError",
    "Erasure",
    "Explanation",
    "Export",
    "HouseholdRecord",
    "ImportSummary",
    "NewId",
    "NotFound",
    "Problem",
    "Query",
    "Record",
    "Refused",
    "Register",
    "Sample",
    "Stale",
    "UsageError",
    "compare",
    "create",
    "estimate",
    "open",
    "restore",
]
_MODULES = {
    "Change": "dss.register.applying",
    "Comparison": "dss.review.comparing",
    "Erasure": "dss.register.erasing.steps",
    "Explanation": "dss.formats.explaining",
    "Export": "dss.exports",
    "HouseholdRecord": "dss.review.household",
    "ImportSummary": "dss.register.importing.summary",
    "NewId": "dss.api.importing",
    "Problem": "dss.problems",
    "Query": "dss.review.queries",
    "Record": "dss.register.correcting.choosing",
    "Sample": "dss.exports.samples.drawing",
    "compare": "dss.api.comparing",
    "estimate": "dss.estimates",
    "restore": "dss.api.backups",
}


def __getattr__(name: str) -> Any:
    # pandas and SQLAlchemy take most of a second to load, which `dss --help` must not pay.
    if name in __all__:
        return getattr(import_module(_MODULES.get(name, "dss.api")), name)
    raise AttributeError(f"module 'dss' has no attribute '{name}'")
