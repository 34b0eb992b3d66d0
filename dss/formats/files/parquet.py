"""Parquet files."""

from dss.errors import DssError
from dss.formats.files.sheets import MAX_BYTES, Sheet, check_size
from dss.formats.files.typed_files import from_frame


def read_parquet(name: str, data: bytes) -> Sheet:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        if sum(file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)) > MAX_BYTES:
            raise DssError(
                f"{name} unpacks to more than {MAX_BYTES / 1e9:g} GB, which is the limit. Split it."
            )
        return from_frame(name, file.read().to_pandas(integer_object_nulls=True))
    except (pa.ArrowException, OSError) as error:
        raise DssError(
            f"{name} is truncated, damaged or not a Parquet file ({error}). Copy it again."
        ) from None
