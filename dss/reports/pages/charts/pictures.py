"""Charts as pictures that need no web page around them: SVG files, and PNG made from those."""

import re
import struct
import zlib
from functools import cache

from dss.errors import DssError

FONTS = "Arial, Helvetica, 'Liberation Sans', 'Noto Sans', 'DejaVu Sans', sans-serif"
"""Windows and macOS have the first. Linux usually has one of the last three."""
_DRAWING = re.compile(r'<svg[^>]*? viewBox="0 0 ([\d.]+) ([\d.]+)"[^>]*>(.*)</svg>', re.DOTALL)
_END_OF_PNG_HEADER = 33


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
    import resvg_py

    if not _has_a_font():
        raise DssError(
            "Charts cannot be drawn as pictures, because this computer has none of the fonts Arial, "
            "Helvetica, Liberation Sans, Noto Sans and DejaVu Sans. Install one, or write a .html file."
        )
    picture = resvg_py.svg_to_bytes(svg_string=svg, zoom=zoom)
    per_metre = round(96 * zoom / 0.0254)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    density = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return picture[:_END_OF_PNG_HEADER] + density + picture[_END_OF_PNG_HEADER:]


@cache
def _has_a_font() -> bool:
    """With no font, the words of a chart would be left out in silence."""
    import resvg_py

    lettered, blank = (svg_file(16, 16, each) for each in ('<text y="14">H</text>', ""))
    return resvg_py.svg_to_bytes(svg_string=lettered) != resvg_py.svg_to_bytes(svg_string=blank)
