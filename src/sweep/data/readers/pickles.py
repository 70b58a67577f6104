"""Pickles of NumPy arrays in plain containers, and of nothing else.

Not even NumPy's own constructors are called, since a crafted state can make them read any memory.
Stand-ins note what the pickle says, and `PickledArray.array` builds an array of numbers from it.
"""

import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError
from sweep.data.limits import check_bytes


class _Dtype:
    def __init__(self, code: str, *_: object) -> None:
        self.code, self.byte_order = code, "="

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.byte_order = state[1]


class PickledArray:
    """What a pickle says about a NumPy array."""

    def __init__(self, *arguments: Any) -> None:
        # Protocol 5 passes the content here; the others pass it as the state.
        self._content = arguments

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        _, shape, dtype, is_fortran, data = state
        self._content = (data, dtype, shape, "F" if is_fortran else "C")

    def array(self) -> NDArray[Any]:
        data, dtype, shape, order = self._content[:4]
        code = f"{dtype.byte_order}{dtype.code}"
        if not re.fullmatch(r"[<>=|][iuf][1248]", code):
            raise ValueError(f"an array of {code} stands where numbers should")
        # Python 2 had one type for text and bytes.
        data = data.encode("latin-1") if isinstance(data, str) else data
        return np.frombuffer(data, code).reshape(shape, order=order)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if re.fullmatch(r"numpy(\._?core\.(multiarray|numeric))?", module):
            # A new class each time, since a pickle can set attributes on what it is given.
            if name == "dtype":
                return type(name, (_Dtype,), {})
            if name in ("ndarray", "_reconstruct", "_frombuffer", "scalar"):
                return type(name, (PickledArray,), {})
        if (module, name) == ("_codecs", "encode"):
            return lambda text, _: text
        if (module, name) == ("collections", "OrderedDict"):
            return dict
        raise UserError(
            f"It asks for {module}.{name}, and only arrays and plain containers are admitted, "
            "since a pickle can run code. Download it again from its publisher."
        )


def read_pickle(path: Path) -> Any:
    """The containers, with a `PickledArray` for each array."""
    check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        return _Unpickler(file, encoding="latin-1").load()
