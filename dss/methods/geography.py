"""Points on the globe: their middle, and how far east and north of it each lies."""

import numpy as np

from dss.methods.days import Array

EARTH_RADIUS_KM = 6371.0
Point = tuple[float, float]
"""Latitude and longitude, in degrees."""


def median_point(latitude: Array, longitude: Array) -> Point:
    """The middle of some points, which a minority of wild ones cannot move far."""
    return _as_point(np.median(_directions(latitude, longitude), axis=1))


def mean_point(latitude: Array, longitude: Array) -> Point:
    """The points' centre of gravity."""
    return _as_point(_directions(latitude, longitude).mean(axis=1))


def east_and_north(latitude: Array, longitude: Array, centre: Point) -> tuple[Array, Array]:
    """Kilometres east and north of the centre, with every distance and bearing from it true.

    This is the azimuthal equidistant projection of a sphere.
    """
    x, y, z = _directions(latitude, longitude - centre[1])
    sine, cosine = np.sin(np.radians(centre[0])), np.cos(np.radians(centre[0]))
    east, north, up = y, z * cosine - x * sine, x * cosine + z * sine
    distance = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up)
    bearing = np.arctan2(east, north)
    return distance * np.sin(bearing), distance * np.cos(bearing)


def _directions(latitude: Array, longitude: Array) -> Array:
    """Each point as seen from the earth's centre. Unlike longitudes, these do not jump at 180 degrees."""
    up, around = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def _as_point(direction: Array) -> Point:
    x, y, z = direction
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
