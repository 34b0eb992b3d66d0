"""Erasing a person's name and other text from a Register."""

from dss.api.base import Opened


class Erasing(Opened):
    pass
