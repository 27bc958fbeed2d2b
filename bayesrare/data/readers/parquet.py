"""The columns of a Parquet file."""

import io

import numpy as np
import pandas as pd
import pyarrow

from bayesrare.data.readers import unpacking
from bayesrare.data.readers.cells import Column
from bayesrare.data.readers.table import Table
from bayesrare.errors import InputError

MOST_CELLS = 50_000_000  # a run of equal values takes almost no bytes in the file


def parquet_table(raw: bytes) -> Table:
    """As text, so that dates and agencies' conventions are found as in any other table."""
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(raw))
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        if size > unpacking.LARGEST_FILE or about.num_rows * about.num_columns > MOST_CELLS:
            raise InputError(
                f"The table unpacks to over the limit of {unpacking.LARGEST_FILE:,} bytes or "
                f"{MOST_CELLS:,} cells. Load the column that you need with pandas."
            )
        frame = pd.read_parquet(io.BytesIO(raw), engine="pyarrow")
        labelled = not frame.index.equals(pd.RangeIndex(len(frame)))
        levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        parts = [*(levels if labelled else ()), *(column for _, column in frame.items())]
        texts = [_spelled(part) for part in parts]
        for cells in texts:
            cells.validate(full=True)  # Arrow takes stored text to be UTF-8 without looking
    except InputError:
        raise
    except Exception as error:  # damage shows in any layer, from Thrift to pandas' own metadata
        raise InputError(f"This is not a readable Parquet file ({error}).") from None
    if frame.empty:
        raise InputError("The file holds no numbers: its table is empty.")
    lines = np.arange(1, len(frame) + 1)
    columns = [
        Column(str(at if part.name is None else part.name), cells, lines, part.name is not None)
        for at, (part, cells) in enumerate(zip(parts, texts, strict=True), 1)
    ]
    return Table(columns, decimal=".")


def _spelled(values: pd.Series | pd.Index) -> pyarrow.ChunkedArray:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    try:
        text = pyarrow.array(values, from_pandas=True).cast(pyarrow.string()).fill_null("")
    except pyarrow.ArrowException:  # lists and the like
        text = pyarrow.array([str(value) for value in values])
    return text if isinstance(text, pyarrow.ChunkedArray) else pyarrow.chunked_array([text])
