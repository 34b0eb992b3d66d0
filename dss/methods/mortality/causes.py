"""The broad group of a cause of death, from a verbal-autopsy (VA) cause, an ICD-10 code or plain words.

VA causes (WHO's lists of 2012, 2016 and 2022) go by the chapter of their code, as in the table of
INDEPTH's codes in Ploner's R.HDSS package. ICD-10 codes go by the ranges that WHO's Global Health
Estimates (GHE) and Mortality Database share; the few codes that those pass over go by the 2022 VA list.
Where the two schemes differ, each keeps its own rule, so that figures compare with those published from it:

                               as a VA cause       as an ICD-10 code
    congenital malformation    neonatal            non-communicable (Q00-Q99)
    severe malnutrition        non-communicable    communicable (E40-E46)
    severe anaemia             non-communicable    communicable (D50-D53, D64.9)
    neonatal tetanus           neonatal            communicable (A33)
    neonatal pneumonia         neonatal            communicable (P23)
    acute abdomen              non-communicable    unknown (R10)

A stillbirth (VA chapter 11, P95) is neonatal: on a death form it is the death of a child registered as
born alive. GHE shares ill-defined deaths out among other causes; here they stay unknown.

causes.csv gives each name its code: the VA titles as WHO, InterVA, InSilicoVA and INDEPTH's files write them,
then SmartVA's causes and plain words with the nearest ICD-10 code. Those codes are SmartVA's own where it
gives one, and otherwise model-labelled. They serve only to find a group, and who can die of the cause.
A short form, such as InterVA's `Accid fall`, is written out as the first name of its row.
INDEPTH's files give 02.05 to both sexes, so the VA titles that say female have an ICD-10 code.
"""

import csv
import re
from functools import cache
from importlib.resources import files

GROUPS = ("communicable", "maternal", "neonatal", "non-communicable", "injuries", "unknown")

_VA_CHAPTERS = {
    1: "communicable",
    **dict.fromkeys((2, 3, 4, 5, 6, 7, 8, 98), "non-communicable"),
    9: "maternal",
    10: "neonatal",
    11: "neonatal",
    12: "injuries",
    99: "unknown",
}

# The first match wins, so exceptions come before the ranges that hold them.
_ICD_RANGES = (
    ("communicable", "D649 G14 P23 P373-P374 U04 U071-U072 U099 U109"),
    # GHE counts cot death as a disease, and accidental poisoning by drugs or alcohol as substance use.
    ("non-communicable", "R95 U070 X41-X42 X44-X45"),
    ("communicable", "A00-B99 D50-D53 E00-E02 E40-E46 E50-E64 G00-G05 H65-H66 J00-J22 N70-N73"),
    ("maternal", "O00-O99"),
    ("neonatal", "P00-P96"),
    ("non-communicable", "C00-C97 D00-D48 D55-D89 E03-E07 E10-E35 E65-E90 F00-F99 G06-G99 H00-H95"),
    ("non-communicable", "I00-I99 J30-J99 K00-K93 L00-L99 M00-M99 N00-N99 Q00-Q99"),
    ("injuries", "S00-T98 U129 V01-Y89"),
    ("unknown", "R00-R99"),
)

# An organ alone does not say whether its disease was an infection.
_ORGANS = ("respiratory", "gastrointestinal", "liver", "skin", "ENT")

_ICD = r"[A-Z]\d\d(?:\.\d[\dA-Z]{0,3}|\d{1,2})?(?![\dA-Z])"
# 98 is a code only with "VAs": alone, many sites use it for "don't know".
_VA = r"(?:VAS?\W*)?\d\d?\.\d\d(?!\.?\d)|VAS?\W*9[89](?!\.?\d)"
_CODE = re.compile(rf"(?:[\s,;/&+*†(\[–-]|AND\b)*({_ICD}|{_VA})")
_LEADING_CODES = re.compile(r"(?:(?:VAs?\W*|[A-Z])?\d{1,4}(?:\.\d{1,4})?\b[\s,;/&+-]*)*", re.IGNORECASE)
# A spreadsheet that takes the codes for numbers drops their last zero. UU1 and UU2 are SmartVA's own.
_WHOLE_CODES = {"99": "99", "1.1": "01.10", "12.1": "12.10", "UU1": "98", "UU2": "98"}
_LONGEST_NAME = 10
"""In words."""


def group_of(cause: str) -> str | None:
    """One of GROUPS, or None if the text is not recognised. A blank is unknown.

    A name must match whole, apart from case, spacing, punctuation and the spellings ae and oe. A code
    in front decides, whatever words follow it; several codes decide only if they agree.
    """
    codes, words = _split(cause)
    if not codes:
        codes = _names().get(_key(words), [])
    groups = {_group_of_code(code) for code in codes}
    return groups.pop() if len(groups) == 1 else None


def codes_of(cause: str) -> list[str]:
    """The codes in front of a cause, and the code of its name. The name of a group is its own code."""
    codes, words = _split(cause)
    return [*codes, *_names().get(_key(words), [])]


def written_out(cause: str) -> str:
    """A cause in full and with its usual capitals, if the list has it. Any other is given as it came.

    A verbal-autopsy code with no words gets its title.
    """
    codes, words = _split(cause)
    if not codes:
        return _spellings().get(_key(cause), cause)
    if len(codes) > 1 or "." not in codes[0] or codes[0] not in _va_codes():
        return cause
    title = next(names.split("|")[0] for code, names, _ in _rows() if code == codes[0])
    if not words.strip():
        return title
    return _spellings().get(_key(words), cause) if _names().get(_key(words)) == codes else cause


def codes_within(cause: str) -> list[str]:
    """The codes of the names that stand among other words, as in `died in childbirth at home`."""
    # Cancer of the prostate is prostate cancer.
    text = re.sub(r"(cancer|carcinoma) of (?:the )?(\w+)", r"\2 cancer", cause.casefold())
    words = re.findall(r"[^\W_]+", re.sub(r"\b(no|non|not|post)[\s-]+", r"\1", text))
    found, first = [], 0
    while first < len(words):
        ends = range(min(first + _LONGEST_NAME, len(words)), first, -1)
        end = next((end for end in ends if _key(" ".join(words[first:end])) in _names()), first + 1)
        found += _names().get(_key(" ".join(words[first:end])), [])
        first = end
    return found


def is_in(code: str, ranges: str) -> bool:
    """Whether a code is in any of these ranges, which are written with no dots: `A34 O00-O99 0901-0999`."""
    bare = code.replace(".", "")
    spans = (span.partition("-") for span in ranges.split())
    return any(first <= bare[: len(first)] <= (last or first) for first, _, last in spans)


def _split(cause: str) -> tuple[list[str], str]:
    """The codes in front, and the words after them."""
    text = cause.strip().upper()
    if text in _WHOLE_CODES:
        return [_WHOLE_CODES[text]], ""
    codes, place = [], 0
    while found := _CODE.match(text, place):
        code = re.sub(r"^VAS?\W*", "", found[1])
        codes.append(code.zfill(5) if code[0].isdigit() and "." in code else code)
        place = found.end()
    if codes == ["01.08", "10.05"]:  # InterVA's one cause for tetanus at any age
        codes = ["01.08"]
    return codes, text[place:]


def _group_of_code(code: str) -> str | None:
    if code in GROUPS:
        return code
    if code[0].isdigit():
        return _VA_CHAPTERS[int(code[:2])] if code in _va_codes() else None
    return next((group for group, ranges in _ICD_RANGES if is_in(code, ranges)), None)


def _key(text: str) -> str:
    # R turns & into a dot in a column's name, so neither it nor the word can count.
    letters = "".join(filter(str.isalnum, re.sub(r"(?<![a-z])and(?![a-z])", "", text.casefold())))
    return letters.replace("ae", "e").replace("oe", "e")


@cache
def _rows() -> list[list[str]]:
    text = files("dss.methods.mortality").joinpath("causes.csv").read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))[1:]


@cache
def _va_codes() -> frozenset[str]:
    return frozenset(code for code, *_ in _rows() if code[0].isdigit())


@cache
def _names() -> dict[str, list[str]]:
    known = {_key(group): [group] for group in GROUPS}
    known |= {_key(name): ["unknown"] for name in ("", *_ORGANS)}
    for code, names, short_forms in _rows():
        # INDEPTH's files also put 991, 992, 999 and XX before their kinds of unknown cause.
        fronts = {"98": ["98"], "99": ["99", "991", "992", "999", "XX"]}.get(code, [])
        every = f"{names}|{short_forms}".strip("|").split("|")
        keys = [_key(front + name) for name in every for front in ("", *fronts)]
        known |= {key: [code] for key in keys}
    return known


@cache
def _spellings() -> dict[str, str]:
    """The titles of verbal autopsy, and the names that have an abbreviation such as COPD."""
    found: dict[str, str] = {}
    for code, names, short_forms in _rows():
        in_full = names.split("|")
        found |= {_key(name): name for name in in_full if code[0].isdigit() or re.search("[A-Z]{2}", name)}
        found |= {_key(short): in_full[0] for short in short_forms.split("|") if short}
    return found


def cause_code(text: str) -> str:
    """The ICD or verbal-autopsy codes with which a text begins, if any."""
    found = _LEADING_CODES.match(text)
    return found[0] if found and group_of(found[0]) else ""
