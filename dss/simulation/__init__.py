"""A synthetic site: a seeded microsimulation that writes ordinary forms."""

from dss.simulation.circumstances import CHARACTERISTICS
from dss.simulation.gazetteer import with_named_villages
from dss.simulation.mistakes import add_mistakes
from dss.simulation.site import Site, simulate

__all__ = ["CHARACTERISTICS", "Site", "add_mistakes", "simulate", "with_named_villages"]
