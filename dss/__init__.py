"""A demographic surveillance database.

The names in __all__, and those of dss.models and dss.methods, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dss.errors import DssError, Refused, UsageError

if TYPE_CHECKING:
    from dss.api import (
        Change,
        Explanation,
        Export,
        HouseholdRecord,
        ImportSummary,
        Register,
        create,
        estimate,
        open,
    )

__all__ = [
    "Change",
    "DssError",
    "Explanation",
    "Export",
    "HouseholdRecord",
    "ImportSummary",
    "Refused",
    "Register",
    "UsageError",
    "create",
    "estimate",
    "open",
]


def __getattr__(name: str) -> Any:
    # pandas and SQLAlchemy take a second to load, which `dss --help` must not pay.
    if name in __all__:
        return getattr(import_module("dss.api"), name)
    raise AttributeError(f"module 'dss' has no attribute '{name}'")
