"""The inputs that a foreign model takes its quantization ranges from, and is compared on."""

import math
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sweep.config import UserError
from sweep.training import Floats

#: One example in this many is kept out of those ranges, to compare the two models on.
COMPARE_EVERY = 4
_MOST_EXAMPLES = 1024


def read_examples(file: Path) -> list[Floats]:
    """An array for each input, with the examples along its first axis, thinned evenly."""
    try:
        arrays = _load(file)
    except OSError as error:
        raise UserError(f"examples={file} cannot be read: {error.strerror or error}.") from None
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile):
        raise UserError(
            f"examples={file} does not hold plain numbers. Give a .npy file, a .npz file with an "
            "array for each input, or a .csv file with an example in each row and no header."
        ) from None
    counts = {len(array) if array.ndim else 0 for array in arrays}
    if len(counts) != 1 or min(counts) < COMPARE_EVERY:
        raise UserError(
            f"examples={file} has arrays of {_shapes(arrays)}. Give {COMPARE_EVERY} or more "
            "examples, and as many for each input, along the first axis."
        )
    if not all(np.isfinite(array).all() for array in arrays):
        raise UserError(f"examples={file} has NaN or infinite values. Leave those examples out.")
    return [array[:: math.ceil(len(array) / _MOST_EXAMPLES)] for array in arrays]


def shaped(arrays: Sequence[Floats], shapes: Sequence[tuple[int | None, ...]]) -> list[Floats]:
    """Examples in the inputs' shapes. Axes of 1 may differ, and an example may be a flat row."""
    fitted = [_shaped(array, shape) for array, shape in zip(arrays, shapes, strict=False)]
    found = [array for array in fitted if array is not None]
    if not len(arrays) == len(shapes) == len(found):
        wanted = " and ".join(str(["n", *(x for x in shape if x != 1)]) for shape in shapes)
        raise UserError(
            f"The examples are {_shapes(arrays)}, and the model takes {wanted}. ".replace("'", "")
            + "Give its inputs alone, in its order, and with no labels."
        )
    return found


def _shaped(array: Floats, shape: tuple[int | None, ...]) -> Floats | None:
    try:
        result = array.reshape(len(array), *(size or -1 for size in shape))
    except ValueError:
        return None
    given, wanted = ([size for size in x.shape[1:] if size > 1] for x in (array, result))
    return result if given == wanted or (len(given) == 1 and None not in shape) else None


def _load(file: Path) -> list[Floats]:
    if file.suffix.lower() in (".csv", ".txt"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of an empty file, which is refused by its size
            return [np.loadtxt(file, np.float32, delimiter=",", ndmin=2, encoding="utf-8-sig")]
    with file.open("rb") as stream:
        saved = np.load(stream, allow_pickle=False)
        arrays = [saved] if isinstance(saved, np.ndarray) else saved.values()
        return [array.astype(np.float32, casting="same_kind") for array in arrays]


def _shapes(arrays: Sequence[Floats]) -> str:
    return " and ".join(str(list(array.shape)) for array in arrays) or "nothing"
