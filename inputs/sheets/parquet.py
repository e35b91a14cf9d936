"""Parquet files. The column names count as row 1."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from inputs.errors import Fault, InputError
from inputs.limits import MAX_UNPACKED_BYTES, check_limit
from inputs.sheets.sheet import Sheet, check_size


def read_parquet(data: bytes, file: str) -> Sheet:
    try:
        table = _read_within_limits(data, file)
        columns, is_number = [], []
        for name, values in zip(table.column_names, table.columns, strict=True):
            cells = pc.utf8_trim_whitespace(values.cast(pa.string())).fill_null("")
            columns.append(pa.concat_arrays([pa.array([name.strip()]), *cells.chunks]))
            is_number.append(np.full(len(table) + 1, not pa.types.is_dictionary(values.type)))
    except (pa.ArrowException, OSError, ValueError):
        problem = "It is not a whole Parquet file of text and numbers."
        raise InputError(Fault(file, problem, "Write or copy it again.")) from None
    return Sheet(columns, is_number=is_number, decimal_mark=".")


def _read_within_limits(data: bytes, file: str) -> pa.Table:
    metadata = pq.read_metadata(pa.BufferReader(data))
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    check_size(file, rows, metadata.num_columns)
    schema = metadata.schema.to_arrow_schema()
    for field in schema:
        if pa.types.is_nested(field.type):
            raise InputError(Fault(file, "It holds lists or records.", "Give one value a cell.", column=field.name))
    unpacked = sum(group.total_byte_size for group in groups)
    unpacked += rows * sum(field.type.byte_width for field in schema if pa.types.is_fixed_size_binary(field.type))
    check_limit(file, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")

    # Text stays in its dictionary until it is known that writing it out in every row will fit.
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=schema.names).read(use_threads=False)
    table.validate(full=True)
    texts = [chunk for column in table.columns if pa.types.is_dictionary(column.type) for chunk in column.chunks]
    unpacked = sum(pc.sum(pc.binary_length(text.dictionary).take(text.indices)).as_py() or 0 for text in texts)
    check_limit(file, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
    return table
