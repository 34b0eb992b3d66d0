"""Small workbooks, written part by part, of the kinds that no library at hand can write."""

import io
import struct
import zipfile

_SPACES = " ".join(
    f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
    for each in ("office", "style", "table", "text")
)
_LIBRE_OFFICE = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def ods(*rows, styles="", named_styles=""):
    content = (
        f"<office:document-content {_SPACES} {_LIBRE_OFFICE}>"
        f"<office:automatic-styles>{styles}</office:automatic-styles><office:body><office:spreadsheet>"
        f'<table:table table:name="a">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    named = f"<office:styles>{named_styles}</office:styles>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
            "styles.xml": f"<office:document-styles {_SPACES}>{named}</office:document-styles>",
        }
    )


def row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def cell(text, style=None, times=1):
    styled = f' table:style-name="{style}"' if style else ""
    return (
        f'<table:table-cell office:value-type="string"{styled} table:number-columns-repeated="{times}">'
        f"<text:p>{text}</text:p></table:table-cell>"
    )


def gap(times):
    return f'<table:table-cell table:number-columns-repeated="{times}"/>'


def _record(kind, content=b""):
    mark = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return mark + bytes([len(content)]) + content


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(*cells):
    """A cell is a row, a column, a style (1 is struck), and a text or else the code of an error."""
    sheet = _record(129) + _record(148, bytes(16)) + _record(145)
    for number, column, style, value in cells:
        kind, content = (6, _wide(value)) if isinstance(value, str) else (3, bytes([value]))
        sheet += _record(0, struct.pack("<I21x", number))
        sheet += _record(kind, struct.pack("<II", column, style) + content)
    fonts = b"".join(_record(43, struct.pack("<HH", 220, flags)) for flags in (0, 8))
    plain, struck = (_record(47, struct.pack("<3H10x", 0, 0, font)) for font in (0, 1))
    tab = _record(156, struct.pack("<II", 0, 1) + _wide("r1") + _wide("a"))
    link = '<Relationship Id="r1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
    book = (
        '<Relationship Id="r1" Target="xl/workbook.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>'
    )
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": f"<Relationships>{book}</Relationships>",
            "xl/workbook.bin": tab + _record(144) + _record(157, bytes(26)) + _record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": fonts + plain + _record(617, struct.pack("<I", 2)) + plain + struck,
            "xl/worksheets/sheet1.bin": sheet + _record(146) + _record(130),
        }
    )
