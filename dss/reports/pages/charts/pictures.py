"""Charts as pictures that need no web page around them: SVG files, and PNG made from those."""

import json
import os
import re
import struct
import subprocess
import sys
import zlib
from base64 import b64decode
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from dss.errors import DssError

FONTS = "Arial, Helvetica, 'Liberation Sans', 'Noto Sans', 'DejaVu Sans', sans-serif"
"""Windows and macOS have the first. Linux usually has one of the last three."""
_DRAWING = re.compile(r'<svg[^>]*? viewBox="0 0 ([\d.]+) ([\d.]+)"[^>]*>(.*)</svg>', re.DOTALL)
_END_OF_PNG_HEADER = 33
_LEAST_FOR_A_HELPER = 6
_HELPER = """
import base64, json, sys, resvg_py
pictures = [resvg_py.svg_to_bytes(svg_string=svg, zoom=zoom) for svg, zoom in json.load(sys.stdin)]
print(json.dumps([base64.b64encode(each).decode() for each in pictures]))
"""


def opened(svg: str) -> tuple[float, float, str]:
    """The width, the height and the contents of one of our drawings."""
    ((width, height, contents),) = _DRAWING.findall(str(svg))
    return float(width), float(height), contents


def svg_file(width: float, height: float, contents: str, title: str = "") -> str:
    """A whole file, with its fonts and a white ground."""
    size = f'width="{width:g}" height="{height:g}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:g} {height:g}">'
        f'{title}<rect {size} fill="#fff"/><g font-family="{FONTS}">{contents}</g></svg>'
    )


def png_of(svg: str, zoom: float) -> bytes:
    """The picture with `zoom` dots to each unit, marked so that a program places it at the SVG's size."""
    return pngs_of([(svg, zoom)])[0]


def pngs_of(drawings: Sequence[tuple[str, float]]) -> list[bytes]:
    """As `png_of`, for each drawing and its zoom. Many are shared among the computer's processors."""
    if drawings and not _has_a_font():
        raise DssError(
            "Charts cannot be drawn as pictures, because this computer has none of the fonts Arial, "
            "Helvetica, Liberation Sans, Noto Sans and DejaVu Sans. Install one, or write a .html file."
        )
    helpers = min(os.cpu_count() or 1, len(drawings) // _LEAST_FOR_A_HELPER)
    if helpers < 2:
        pictures = _drawn_here(drawings)
    else:
        with ThreadPoolExecutor(helpers) as threads:
            shares = list(threads.map(_drawn_aside, [drawings[n::helpers] for n in range(helpers)]))
        pictures = [shares[n % helpers][n // helpers] for n in range(len(drawings))]
    return [_with_density(picture, zoom) for picture, (_, zoom) in zip(pictures, drawings, strict=True)]


def _drawn_here(drawings: Sequence[tuple[str, float]]) -> list[bytes]:
    import resvg_py

    return [resvg_py.svg_to_bytes(svg_string=svg, zoom=zoom) for svg, zoom in drawings]


def _drawn_aside(drawings: Sequence[tuple[str, float]]) -> list[bytes]:
    """Draw in another Python, since resvg lets no other thread run. If none can be started, draw here."""
    try:
        command, asked = [sys.executable, "-P", "-c", _HELPER], json.dumps(drawings).encode()
        done = subprocess.run(command, input=asked, capture_output=True, check=True)
        return [b64decode(each) for each in json.loads(done.stdout)]
    except (OSError, ValueError, subprocess.CalledProcessError):
        return _drawn_here(drawings)


def _with_density(picture: bytes, zoom: float) -> bytes:
    per_metre = round(96 * zoom / 0.0254)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    density = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return picture[:_END_OF_PNG_HEADER] + density + picture[_END_OF_PNG_HEADER:]


@cache
def _has_a_font() -> bool:
    """With no font, the words of a chart would be left out in silence."""
    lettered, blank = _drawn_here([(svg_file(16, 16, each), 1) for each in ('<text y="14">H</text>', "")])
    return lettered != blank
