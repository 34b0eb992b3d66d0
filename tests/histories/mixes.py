"""What a sequence draws from. A narrow mix meets in a few steps what a wide one would seldom meet."""

from dataclasses import dataclass

from tests.histories.model.rows import DATES


@dataclass(frozen=True)
class Mix:
    steps: dict
    """Methods of Sequence, and how often each is drawn."""
    forms: tuple
    people: str = "WWWXGMNC"
    women: str = "WWWXGM"
    homes: tuple = (("A", "H1"), ("A", "H1"), ("A", "H2"), ("A", "H3"), ("B", "H1"), ("B", "H2"))
    """Of these four, one that is named twice is drawn twice as often."""
    enumerated: float = 0.7
    """The share of the people who are in the first census."""
    described: float = 0.5
    """The share of the arrivals that give a sex and a birth date, without which a newcomer stays unknown."""
    leaves_blanks: bool = True
    """Whether rows leave out cells that others may fill in."""
    withdrawing: float = 0
    """The share of the exits by which consent is withdrawn."""
    opening: tuple = ()
    """The first steps, which give the drawn ones something to work on."""


PAPER = Mix(
    steps={
        "import_new": 6,
        "import_again": 2,
        "import_edited": 3,
        "enter": 1.5,
        "enter_again": 0.5,
        "answer_in_a_list": 0.7,
        "answer": 0.7,
        "void": 2,
        "correct": 2,
        "merge": 1,
        "dismiss": 1,
        "change_setting": 0.5,
        "undo": 5,
    },
    forms=(*DATES, "migrations", "migrations", "deaths", "births"),
)
VISITS = Mix(
    steps={"import_new": 3, "import_again": 2, "void": 0.5, "correct": 0.5, "undo": 6},
    forms=("visits", "migrations"),
    people="CCCW",
    homes=(("A", "H1"), ("A", "H1"), ("A", "H2")),
    enumerated=0.4,
    described=0.2,
    opening=("import_each", "import_each", "import_copies", "undo"),
)
SUBMISSIONS = Mix(
    steps={
        "export": 9,
        "export_again": 2,
        "export_late": 1.5,
        "import_new": 1.5,
        "void": 0.5,
        "undo": 4,
    },
    forms=("deaths", "migrations"),
    enumerated=0.9,
    leaves_blanks=False,
)
IDS = Mix(
    steps={
        "import_new": 6,
        "import_again": 1.5,
        "enter": 1,
        "renumber": 2.5,
        "renumber_household": 2,
        "withdraw": 2,
        "restore": 2,
        "merge_present_ids": 0.5,
        "void": 1,
        "correct": 1,
        "undo": 5,
    },
    forms=(*DATES, "migrations", "migrations"),
    people="WWYYXGMZC",
    women="WWYYXG",
    homes=(("A", "H1"), ("A", "H1"), ("A", "H2"), ("A", "H9"), ("B", "H1")),
    enumerated=0.9,
    withdrawing=0.6,
)
MIXES = {"paper": PAPER, "visits": VISITS, "submissions": SUBMISSIONS, "ids": IDS}
