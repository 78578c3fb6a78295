"""NumPy's .npy files."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reading import Reading


def read(data: bytes, reading: Reading) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header fails in whichever parser meets it first
        if "allow_pickle" in str(error):
            raise ValueError(
                "the .npy file holds pickled objects, which are never loaded"
            ) from None
        raise ValueError(f"the .npy file is damaged: {error}") from None
    return array
