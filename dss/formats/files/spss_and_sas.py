"""SPSS and SAS files, both read by pyreadstat in a child process."""

import math
import re
import struct
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from dss.errors import DssError
from dss.formats.files.child_process import ReaderFailed, in_child
from dss.formats.files.sheets import MAX_CELLS, Sheet, check_size
from dss.formats.files.typed_files import damaged, with_lost_digits
from dss.formats.files.variables import Calendar, Period, Variable, counting_from, from_variables

_SAS_TABLE = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_TRANSPORT = (b"HEADER RECORD*******LIBRARY HEADER", b"HEADER RECORD*******LIBV8   HEADER")
_COMPRESSED_TRANSPORT = b"**COMPRESSED**"
_BYTE_FOR_BYTE = "ISO-8859-1"

_SPSS_SECONDS = counting_from(datetime(1582, 10, 14), 1)
_SAS_DAYS, _SAS_SECONDS = counting_from(datetime(1960, 1, 1), 86_400), counting_from(datetime(1960, 1, 1), 1)


def _time_of_day(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


_Formats = tuple[tuple[str, Calendar, Period], ...]
# The library's own conversion leaves many date formats as bare numbers, and stops at one wild value.
_SPSS_FORMATS: _Formats = (
    ("[AEJS]?DATE|DATETIME|YMDHMS", _SPSS_SECONDS, "day"),
    ("WKYR", _SPSS_SECONDS, "week"),
    ("MOYR", _SPSS_SECONDS, "month"),
    ("QYR", _SPSS_SECONDS, "quarter"),
    ("[DM]?TIME", _time_of_day, "day"),
)
_SAS_FORMATS: _Formats = (
    (
        "DATETIME|DATEAMPM|MDYAMPM|DTDATE|DTWKDATX|(E|B|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]*|[A-Z]{3}DFDT",
        _SAS_SECONDS,
        "day",
    ),
    ("DTMONYY", _SAS_SECONDS, "month"),
    ("DTYEAR|DTYYQC", _SAS_SECONDS, "year"),
    ("MONYY|YYMON|(MMYY|YYMM)[CDNPS]?|NLDATEYM[LMS]?|[A-Z]{3}DFMY", _SAS_DAYS, "month"),
    ("YYQR?[CDNPS]?|NLDATEYQ[LMS]?", _SAS_DAYS, "quarter"),
    ("YEAR|NLDATEYR", _SAS_DAYS, "year"),
    ("DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(E|B|IS)8601DA|(WEEK|WORD)DAT[EX]|JULIAN", _SAS_DAYS, "day"),
    ("NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|WDX|WKX)|MINGUO|NENGO", _SAS_DAYS, "day"),
    ("TIME|TIMEAMPM|TOD|HHMM|(E|B|IS)8601TM", _time_of_day, "day"),
)
_SAS_PLAIN_FORMATS = r"\$?(|BEST[DX]?|[DEFZ]|CHAR|COMMAX?|DOLLARX?|PERCENTN?|NUMX|UPCASE)"


def is_spss(data: bytes) -> bool:
    return data.startswith((b"$FL2", b"$FL3")) and b"\0" in data[:100]


def is_sas(data: bytes) -> bool:
    return data.startswith((_SAS_TABLE, *_TRANSPORT, _COMPRESSED_TRANSPORT))


def read_spss(name: str, data: bytes, encoding: str) -> Sheet:
    from pyreadstat import read_sav

    is_marked = _spss_names_its_code_page(data)
    columns, about = _read(name, "an SPSS file", read_sav, data, is_marked, user_missing=True)
    variables = []
    for header, values in columns.items():
        ranges = about.missing_ranges.get(header, ())
        declared = {
            value
            for value in (set(values) - {None} if ranges else ())
            if any(each["lo"] <= value <= each["hi"] for each in ranges)
        }
        labels = about.variable_value_labels.get(header, {})
        calendar = _calendar(_format(about, header), _SPSS_FORMATS)
        variables.append(_variable(header, values, labels, calendar, declared))
    return from_variables(name, _described(variables, about), [], None if is_marked else encoding)


def _spss_names_its_code_page(data: bytes) -> bool:
    """The last of eight numbers about the machine. Old versions put 2 or 3 there, whatever the code page."""
    for order in "<>":
        at = data.find(struct.pack(f"{order}4i", 7, 3, 4, 8))
        if 0 <= at <= len(data) - 48:
            return bool(struct.unpack_from(f"{order}i", data, at + 44)[0] not in (0, 2, 3))
    return False


def read_sas(name: str, data: bytes, encoding: str, catalog: bytes | None) -> Sheet:
    """SAS keeps value labels apart from the table, in a catalog."""
    from pyreadstat import read_sas7bdat, read_xport

    if data.startswith(_SAS_TABLE):
        # These two codes stand for "the default" and "any".
        is_marked = data[70:71] not in (b"\0", b"\xcc")
        columns, about = _read(name, "a SAS file", read_sas7bdat, data, is_marked, user_missing=True)
    else:
        _check_transport(name, data)
        is_marked = False
        columns, about = _read(name, "a SAS file", read_xport, data, is_marked)
    labels = _catalog_labels(name, catalog, is_marked) if catalog else {}
    variables, unlabelled = [], []
    for header, values in columns.items():
        shown_as = _format(about, header)
        calendar = _calendar(shown_as, _SAS_FORMATS)
        if not (calendar[0] or shown_as in labels or re.fullmatch(_SAS_PLAIN_FORMATS, shown_as)):
            unlabelled.append(f"{header} ({shown_as})")
        declared = set(about.missing_user_values.get(header, ()))
        variable = _variable(header, values, labels.get(shown_as, {}), calendar, declared)
        width = about.variable_storage_width.get(header, 8)
        if about.readstat_variable_types.get(header) == "double" and 2 <= width < 8:
            variable = _cut_short(variable, width, not data.startswith(_SAS_TABLE))
        variables.append(variable)
    notes = []
    if unlabelled:
        notes.append(
            "has formats that are in no formats.sas7bcat beside it, so these were read as bare codes: "
            f"{', '.join(unlabelled)}"
        )
    return from_variables(name, _described(variables, about), notes, None if is_marked else encoding)


def _check_transport(name: str, data: bytes) -> None:
    """Such a file does not count its rows, so the reader would not see that some are lost."""
    if data.startswith(_COMPRESSED_TRANSPORT):
        raise DssError(
            f"{name} was written by PROC CPORT, which only SAS reads. Save it as .sas7bdat or CSV."
        )
    if len(data) % 80:
        raise damaged(name, "a SAS file", "it ends inside a record")
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise DssError(f"{name} holds several SAS tables. Save each in a file of its own.")


def _catalog_labels(name: str, catalog: bytes, is_marked: bool) -> dict[str, dict[Any, str]]:
    from dss.formats.files.readstat_calls import catalog_labels

    try:
        formats = in_child(name, len(catalog), catalog_labels, catalog, None if is_marked else _BYTE_FOR_BYTE)
    except ReaderFailed as error:
        raise damaged(f"The .sas7bcat file beside {name}", "a SAS catalog", error) from None
    return {shown_as.upper().removesuffix("."): labels for shown_as, labels in formats.items()}


def _read(
    name: str, kind: str, read: Callable[..., Any], data: bytes, is_marked: bool, **options: Any
) -> tuple[dict[str, list[Any]], Any]:
    from dss.formats.files.readstat_calls import table

    options["encoding"] = None if is_marked else _BYTE_FOR_BYTE
    try:
        columns, about = in_child(name, len(data), table, read, data, MAX_CELLS, options)
    except ReaderFailed as error:
        raise damaged(name, kind, error) from None
    check_size(name, about.number_rows or 0, about.number_columns)
    return columns, about


def _cut_short(variable: Variable, width: int, is_transport: bool) -> Variable:
    """Allow for a SAS number of fewer than 8 bytes, which is kept without its last bits."""
    # Transport files have IBM's floats, with a byte for the sign and the exponent.
    limit = 2 ** (8 * width - (8 if is_transport else 11))
    calendar = variable.calendar
    if calendar is None:
        return replace(variable, exact_below=limit)

    def moment_if_its_day_is_known(count: float) -> datetime | str:
        moment = calendar(count)
        if abs(count) < limit or not isinstance(moment, datetime):
            return moment
        radix = 16 if is_transport else 2
        step = radix
        while abs(count) >= limit * step:
            step *= radix
        farthest = calendar(count + math.copysign(step - 1, count))
        is_known = isinstance(farthest, datetime) and farthest.date() == moment.date()
        return moment if is_known else with_lost_digits(count)

    return replace(variable, calendar=moment_if_its_day_is_known)


def _described(variables: list[Variable], about: Any) -> list[Variable]:
    return [
        replace(each, description=about.column_names_to_labels.get(each.name) or "") for each in variables
    ]


def _format(about: Any, header: str) -> str:
    """Without its width and decimals."""
    return re.sub(r"[0-9]*\.?[0-9]*$", "", (about.original_variable_types.get(header) or "").upper())


def _calendar(shown_as: str, formats: _Formats) -> tuple[Calendar | None, Period]:
    for names, calendar, period in formats:
        if re.fullmatch(names, shown_as):
            return calendar, period
    return None, "day"


def _variable(
    name: str,
    values: list[Any],
    labels: dict[Any, str],
    calendar: tuple[Calendar | None, Period],
    declared_missing: set[Any],
) -> Variable:
    return Variable(
        name,
        [None if value in declared_missing else value for value in values],
        {code: label for code, label in labels.items() if code not in declared_missing},
        *calendar,
        declared_missing=sum(value in declared_missing for value in values),
    )
