"""The endings of file names that promise a format. Any other, such as .txt or .out, promises none."""

from collections.abc import Collection
from pathlib import Path

from dss.errors import UsageError

DATABASES = (".db", ".db3", ".sqlite", ".sqlite3")
_FORMATS = {
    "tables": "csv tsv json jsonl ndjson geojson xml yaml yml toml sql parquet feather arrow avro orc",
    "spreadsheets": "xlsx xlsm xlsb xls xltx xlt ods fods numbers",
    "statistics": "dta sav zsav por sas7bdat xpt rds rda rdata mat h5 hdf5 nc pkl pickle npy npz rec epx",
    "databases": "db db3 sqlite sqlite3 duckdb dbf mdb accdb gpkg shp kml kmz gpx",
    "documents": "html htm xhtml mht pdf doc docx docm dotx odt rtf pages md tex ps epub ppt pptx odp ipynb",
    "pictures": "png jpg jpeg gif svg bmp tif tiff webp eps emf wmf",
    "archives": "zip gz tgz bz2 xz zst 7z rar tar age",
}
_PROMISING = {f".{ending}" for endings in _FORMATS.values() for ending in endings.split()}


def require_ending(path: Path, written: Collection[str], advice: str) -> None:
    """Refuse a name whose ending promises a format other than those that can be `written`."""
    # Windows drops closing dots and spaces.
    ending = Path(path.name.rstrip(". ")).suffix.lower()
    if ending in _PROMISING and path.suffix.lower() not in written:
        raise UsageError(f"{path} cannot be written: it would not be a real {ending} file. {advice}")


def require_folder_name(path: Path, advice: str = "Give the name of a folder, with no such ending.") -> None:
    """Refuse to make a folder that would look like a file."""
    if not path.is_dir():
        require_ending(path, (), advice)
