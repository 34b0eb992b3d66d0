"""A sample's file, and what its columns mean."""

from dataclasses import replace
from pathlib import Path

from dss.exports.codebook import Codebook, Sheet, codebook_of, labels_of, of_characteristic
from dss.exports.columns import SEXES, Column
from dss.exports.privacy import Privacy
from dss.exports.samples.design import Design
from dss.exports.samples.drawing import Sample, column_of
from dss.exports.writing import drafts_with_codebook
from dss.formats.writing.saving import format_of, write_rows
from dss.reports.counting.facts.characteristics import dimensions_of
from dss.reports.counting.snapshot import Snapshot

_ABOUT = (
    "A row for each of the {unit} that were drawn. It is a stratified simple random sample, without "
    "replacement. Every column is as at the close of the sample's date."
)
_NO_HEAD = "No head is stated, or the head has withdrawn consent or was erased."
_COLUMNS = {
    "age": Column("Age", "whole number", unit="completed years"),
    "head_id": Column("Id of the household's head", "id", empty=_NO_HEAD),
    "head_name": Column("Name of the household's head", "text", empty=f"{_NO_HEAD} Or no form gives it."),
    "head_sex": Column("Sex of the household's head", "category", values=SEXES | {"unknown": _NO_HEAD}),
    "household_size": Column("Members of the household", "whole number", empty="No form gives a household."),
    "eligible": Column(
        "Members within the limits of age and sex",
        "whole number",
        "Those who have withdrawn consent, or were erased, do not count.",
    ),
    "age_group": Column("Age group", "category"),
    "size_group": Column("Group of household size", "category"),
    "marital_status": Column("Marital status", "category"),
    "stratum": Column("Number of the stratum", "whole number"),
    "stratum_size": Column(
        "Units of the stratum in the frame", "whole number", "It is the finite population correction."
    ),
    "stratum_drawn": Column("Units drawn from the stratum", "whole number"),
    "weight": Column(
        "Sampling weight: stratum_size over stratum_drawn",
        "number",
        "The weights add up to the frame. They make no allowance for non-response.",
    ),
    "sample_date": Column("Day whose residents were sampled", "date"),
    "seed": Column("Seed of the draw", "whole number"),
    "batch": Column("Last batch that the register had for the draw", "whole number"),
}


def write_sample(
    snapshot: Snapshot, design: Design, sample: Sample, path: Path, style: str | None, privacy: Privacy | None
) -> list[Path]:
    """Write a private file. With the `privacy` of its rows, write its codebook too. Returns the files."""
    rows = sample.rows
    if format_of(path, style) in ("dta", "parquet"):
        rows = rows.astype(dict.fromkeys(rows.filter(["birth_date", "sample_date"]), "datetime64[s]"))
    own = {column_of(name): of_characteristic(snapshot, name) for name in dimensions_of(snapshot)}
    if design.unit == "households":
        whose = "It is the head's, or else the oldest member's."
        own = {name: replace(column, detail=whose) for name, column in own.items()}
    title = f"sample of {design.unit}"
    sheet, page = Sheet(title, _ABOUT.format(unit=design.unit), rows, _COLUMNS | own), codebook_of(path)
    codebook = privacy and Codebook(snapshot, privacy, title, {"Drawn by": sample.command}, sample.notes)
    write_page = (lambda draft: codebook.write([sheet], draft, path)) if codebook else None
    with drafts_with_codebook([path], page, write_page) as draft_of:
        write_rows([rows], draft_of(path), path, style, labels_of(snapshot, sheet))
    return [path, page] if codebook else [path]
