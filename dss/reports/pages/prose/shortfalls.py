"""How complete a year's data are, in words. No worker is named, and none of a worker's villages."""

import pandas as pd

from dss.reports.counting.facts.rounds import round_named
from dss.reports.pages.data import Record, ReportData
from dss.reports.pages.prose.sentences import counted, limits_in_words, listed_in_words, paragraph, say
from dss.reports.tables.monitoring.data_quality import NO_OUTCOME, NOT_SEEN_SINCE, NOT_VISITED

PERCENT_MISSING, PERCENT_OF_A_GAP, PERCENT_VISITED = 2, 5, 90
"""What matters enough for the summary: events missing, a gap in follow-up, and a round's coverage."""
NOUNS = {"births": "birth", "deaths": "death", "in-migration": "arrival", "out-migration": "departure"}
RATES = {
    "births": "birth",
    "deaths": "death",
    "in-migration": "in-migration",
    "out-migration": "out-migration",
}
_FURTHER_EFFECTS = {
    "births": "Children who were missed are in neither the population nor the rates of child mortality.",
    "deaths": "Every other measure of mortality is then too low, and life expectancy too high.",
}
_GAPS = {
    NOT_VISITED: "The households of {:,.0f} residents ({:.1f}%) were not visited in the year.",
    NOT_SEEN_SINCE: (
        "The households of {:,.0f} residents ({:.1f}%) have not been visited since the year closed, so their "
        "latest events may not be registered yet."
    ),
    NO_OUTCOME: (
        "No outcome is registered for {:,.0f} ({:.1f}%) of the reported pregnancies that were due in "
        "the year. Each may hide a birth, a loss or an early death."
    ),
}


def events_short(data: ReportData, least_percent: float = PERCENT_MISSING) -> list[str]:
    """The kinds of event of which at least this much may be missing."""
    rows = data.unsuppressed.table("completeness")
    return rows["event"][(rows["missing"] > 0) & (rows["missing_percent"] >= least_percent)].tolist()


def for_the_missing(data: ReportData, event: str, period: str) -> float:
    """By how much a rate of this period would be multiplied, with the events that may be missing."""
    row = data.unsuppressed.table("completeness", period=period).set_index("event").loc[event]
    return 1 + row["missing"] / row["events"] if row["missing"] > 0 and row["events"] else 1


def shortfalls_in_brief(data: ReportData) -> str:
    """Those that matter, and what they do to the rates."""
    sentences = []
    for event, row in _short_rows(data, PERCENT_MISSING).items():
        wording = (
            "{} have about {:,.0f} fewer than the other workers' rates would give, or {:.0f}% of all {}s."
        )
        sentences += [
            f"{NOUNS[event].capitalize()}s are probably under-registered.",
            say(wording, _whose(row).capitalize(), row["missing"], row["missing_percent"], NOUNS[event]),
            _effect(data, event, row),
        ]
    return paragraph(*sentences)


def shortfalls_in_full(data: ReportData) -> str:
    sentences = []
    for event, row in _short_rows(data, 0).items():
        sentences += [
            f"Some field workers found too few {NOUNS[event]}s, beyond chance.",
            say(
                "In {}, with {:.0f}% of the people, the register has {}, where the other workers' "
                "rates would give about {:,.0f}.",
                _whose(row),
                row["percent_short"],
                counted(row["found"], NOUNS[event]),
                row["expected"],
            ),
            say("The shortfall is {:,.0f}{}.", row["missing"], limits_in_words(row, "missing", 0)),
            _effect(data, event, row),
            _FURTHER_EFFECTS.get(event, ""),
        ]
    doubt = "Villages can truly differ, so only a second visit can show whether events were missed."
    return paragraph(*sentences, doubt * bool(sentences))


def _short_rows(data: ReportData, least_percent: float) -> dict[str, Record]:
    rows = data.table("completeness").set_index("event").to_dict("index")
    return {event: rows[event] for event in events_short(data, least_percent)}


def _whose(row: Record) -> str:
    if pd.isna(row["workers_short"]) or pd.isna(row["workers"]):
        return "some field workers' villages"
    if row["workers_short"] == row["workers"]:
        return "these villages"
    return f"the villages of {row['workers_short']:,.0f} of the {row['workers']:,.0f} field workers"


def _effect(data: ReportData, event: str, row: Record) -> str:
    fertility = ""
    if event == "births" and row["rate"] > 0:
        tfr = data.total("reproduction")["tfr"]
        fertility = say(
            ", and total fertility about {:.1f}, not {:.2f}", tfr * row["adjusted_rate"] / row["rate"], tfr
        )
    wording = "If those were missed, the {} rate was about {:.1f} per 1,000, not {:.1f}{}."
    return say(wording, RATES[event], row["adjusted_rate"], row["rate"], fertility)


def caution(data: ReportData, *events: str) -> str:
    """For a chapter whose figures rest on these events."""
    short = [f"{NOUNS[event]}s" for event in events_short(data) if event in events]
    return (
        f"The register has too few {listed_in_words(short)} in some field workers' villages, so these "
        "rates are probably too low. The figures here are as registered, and are not adjusted."
    ) * bool(short)


def gaps_in_words(data: ReportData, least_percent: float = PERCENT_OF_A_GAP) -> str:
    """Households that were not visited, and pregnancies with no outcome."""
    rows = data.table("data-quality").set_index("item")
    rows = rows[(rows["count"] > 0) & (rows["percent"] >= least_percent)]
    return paragraph(
        *(
            say(words, *rows.loc[item, ["count", "percent"]])
            for item, words in _GAPS.items()
            if item in rows.index
        )
    )


def rounds_of(data: ReportData) -> list[str]:
    """The rounds that have their middle in the report's period, in order, but for those of a sample."""
    period = data.grid.period
    observation = data.snapshot.observation
    if not observation or observation.first_visit >= period.end:
        return []
    rounds = data.snapshot.facts("rounds", "round", "start_date", "end_date")
    middle = (rounds["start_date"] + rounds["end_date"]) // 2
    rounds = rounds[
        middle.between(period.start, period.end - 1) & (rounds["end_date"] >= observation.first_visit)
    ]
    names = rounds.sort_values(["start_date", "round"])["round"]
    return [name for name in names if round_named(data.snapshot, name).sample is None]


def coverage_in_words(data: ReportData, only_if_low: bool = False) -> str:
    percents = pd.Series(
        {name: data.total("coverage", round=name, period=None)["percent"] for name in rounds_of(data)},
        dtype=float,
    ).dropna()
    if percents.empty or (only_if_low and percents.min() >= PERCENT_VISITED):
        return ""
    if len(percents) == 1:
        return f"The year's round of visits reached {percents.iloc[0]:.1f}% of the households."
    lowest, highest = (f"{each:.1f}%" for each in (percents.min(), percents.max()))
    reach = lowest if lowest == highest else f"between {lowest} and {highest}"
    return f"The year's {len(percents)} rounds of visits each reached {reach} of the households."
