"""A report, before it is a web page, a Word document or a workbook."""

from base64 import b64encode
from dataclasses import dataclass

import pandas as pd
from markupsafe import Markup

HIDDEN = "x"
"""What stands in print for a suppressed figure."""


@dataclass(frozen=True)
class Figure:
    """One number in a table. `few` marks a rate that rests on few events."""

    value: float | None
    decimals: int = 0
    few: bool = False
    is_flagged: bool = False
    is_hidden: bool = False
    """Whether it is suppressed. It then has no value."""

    def __str__(self) -> str:
        if self.is_hidden:
            return HIDDEN
        if self.value is None:
            return "–"
        return f"{round(self.value, self.decimals) + 0:,.{self.decimals}f}".replace("-", "−")


@dataclass(frozen=True)
class Line:
    labels: tuple[str, ...]
    figures: list[Figure]
    is_total: bool = False


@dataclass
class Exhibit:
    """A table. Each column's heading has one or more levels."""

    title: str
    unit: str
    stubs: tuple[str, ...]
    headings: list[tuple[str, ...]]
    lines: list[Line]
    notes: list[str]
    commands: list[str]
    abreast: int = 1
    """How many blocks a long, narrow table is set in."""
    period: str = ""
    """Its own, if that is not the report's."""
    number: str = ""

    @property
    def has_few(self) -> bool:
        return any(figure.few for line in self.lines for figure in line.figures)

    def heading_rows(self) -> list[list[tuple[str, int]]]:
        """For each level, the headings and how many columns each spans."""
        rows = []
        for level in range(max(map(len, self.headings), default=1)):
            row: list[tuple[str, int]] = []
            for place, heading in enumerate(self.headings):
                same = place and self.headings[place - 1][: level + 1] == heading[: level + 1]
                row.append((heading[level], row.pop()[1] + 1 if same else 1))
            rows.append(row)
        return rows


@dataclass
class Chart:
    title: str
    svg: Markup
    note: str = ""
    number: str = ""


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class References:
    """The works that a report cites, each as one entry."""

    entries: list[str]


@dataclass(frozen=True)
class Alert:
    text: str


@dataclass(frozen=True, eq=False)
class Listing:
    """Rows of text, such as households to visit."""

    title: str
    description: str
    rows: pd.DataFrame

    @property
    def headings(self) -> list[str]:
        return [name.replace("_", " ").capitalize() for name in self.rows]

    @property
    def cells(self) -> list[list[str | int]]:
        return self.rows.astype(object).where(self.rows.notna(), "").to_numpy().tolist()


@dataclass(frozen=True)
class Headline:
    name: str
    unit: str
    figure: Figure
    limits: str
    trend: Markup


@dataclass(frozen=True)
class Headlines:
    """Large figures side by side, each over a small chart of its past."""

    each: list[Headline]
    note: str


@dataclass(frozen=True)
class Logo:
    media_type: str
    content: bytes

    @property
    def address(self) -> str:
        return f"data:{self.media_type};base64,{b64encode(self.content).decode()}"


Block = str | Subheading | Alert | Exhibit | Chart | Listing | Headlines | References
Blocks = list[Block | None]
"""A chapter as it is drafted. None stands for a chart or table with nothing to show."""


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: list[Block]
    number: str = ""
    """Empty for a chapter that has none, such as the references."""
    is_appendix: bool = False

    @property
    def heading(self) -> str:
        return f"{self.number}. {self.title}" if self.number else self.title


@dataclass
class Report:
    title: str
    place: str
    provenance: str
    few_events: int
    chapters: list[Chapter]
    is_brief: bool = False
    authors: str = ""
    logo: Logo | None = None
    citation: str = ""
    """How others should cite it."""
    to_repeat: str = ""
    """How to get these figures again. It names an option, so like the tables' commands it is not printed."""

    def __post_init__(self) -> None:
        """Number the tables and the charts. Those of the appendix start again, from A1."""
        for kind in (Exhibit, Chart):
            for prefix, is_appendix in (("", False), ("A", True)):
                chapters = [each for each in self.chapters if each.is_appendix == is_appendix]
                blocks = [block for each in chapters for block in each.blocks if isinstance(block, kind)]
                for number, block in enumerate(blocks, 1):
                    block.number = f"{prefix}{number}"

    @property
    def exhibits(self) -> list[Exhibit]:
        return [block for each in self.chapters for block in each.blocks if isinstance(block, Exhibit)]
