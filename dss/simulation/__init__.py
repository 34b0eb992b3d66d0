"""A synthetic site: a seeded microsimulation that writes ordinary forms."""

from dss.simulation.mistakes import add_mistakes
from dss.simulation.site import Site, simulate

__all__ = ["Site", "add_mistakes", "simulate"]
