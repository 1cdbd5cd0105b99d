"""Files that are not text. NumPy's `.npy` is turned into text, and some others are named."""

import io
import math
import re
import tokenize

import numpy as np

from doscount.errors import InputError

NPY = b"\x93NUMPY"

_IN_PYTHON = "load it in Python, and pass the object"
_KINDS = (
    (rb"PK\x03\x04", "a zip archive, as .npz and .xlsx files are", f"unpack it, or {_IN_PYTHON}"),
    (rb"DIMOD", "a model saved by dimod", _IN_PYTHON),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _IN_PYTHON),
    (rb"\x89HDF", "an HDF5 file", _IN_PYTHON),
    (rb"\x80[\x02-\x05]", "a pickle", f"if you trust it, {_IN_PYTHON}"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it"),
)


def refuse_binary(data: bytes, path: str) -> None:
    for magic, kind, remedy in _KINDS:
        if re.match(magic, data):
            raise InputError(f"{path}: this is not text but {kind}, which is not read; {remedy}")


def array_as_text(data: bytes, path: str, most: int) -> bytes:
    """A line for each row, under the size if it is square. Nothing is unpickled."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        short = npy.read_magic(file) == (1, 0)
        shape, by_columns, kind = (
            npy.read_array_header_1_0 if short else npy.read_array_header_2_0
        )(file)
        if len(shape) != 2 or kind.kind not in "biuf" or not 0 < math.prod(shape) <= most:
            raise ValueError(shape)
        flat = np.frombuffer(data, kind, math.prod(shape), file.tell())
        rows = flat.reshape(shape, order="F" if by_columns else "C")
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise InputError(
            f"{path}: this NumPy file is damaged, or is not a table of at most {most:,} real "
            "numbers; save a square matrix, or a row for each edge"
        ) from None
    lines = [" ".join(map(str, row)) for row in (rows.astype(int) if kind.kind == "b" else rows)]
    return "\n".join([str(shape[0])] * (shape[0] == shape[1]) + lines).encode()
