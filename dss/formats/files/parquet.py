"""Parquet files."""

from dss.errors import DssError
from dss.formats.files.sheets import MAX_BYTES, Sheet, check_size
from dss.formats.files.typed_files import damaged, from_frame


def read_parquet(name: str, data: bytes) -> Sheet:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        if sum(file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)) > MAX_BYTES:
            raise DssError(
                f"{name} unpacks to more than {MAX_BYTES / 1e9:g} GB, which is the limit. Split it."
            )
        table = file.read()
        # Reading does not check that texts are Unicode, or that codes are in their dictionary.
        table.validate(full=True)
        return from_frame(name, table.to_pandas(integer_object_nulls=True))
    except DssError:
        raise
    except Exception as error:  # A damaged note of pandas' types can raise anything.
        raise damaged(name, "a Parquet file", f"{type(error).__name__}: {error}") from None
