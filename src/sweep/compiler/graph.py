"""A model as layers of kernel calls over sequences of columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]
#: Which kernel a layer takes where speed costs flash. The outputs are the same.
Kernels = Literal["fast", "small"]


@dataclass(frozen=True, eq=False)
class Tensor:
    """`length` columns of `channels` bytes each, in the order that its layer makes them."""

    length: int
    channels: int
    #: A constant's bytes, which stay in flash.
    data: Array | None = None

    @property
    def size(self) -> int:
        return self.length * self.channels


@dataclass(frozen=True)
class Window:
    """What a layer reads to make its column j: `span` columns from `start + j * stride` on.

    The reader's columns are `width` bytes wide. Those outside the tensor hold `fill`.
    """

    tensor: Tensor
    width: int
    start: int = 0
    stride: int = 1
    span: int = 1
    fill: int | None = None
    #: Where in the first of them the kernel starts to read.
    offset: int = 0
    #: The reader may read anywhere in the tensor, whatever the fields above say.
    random_access: bool = False

    @property
    def streams(self) -> bool:
        """Whether the reader can follow the tensor column by column as it is made."""
        return self.width == self.tensor.channels and self.stride > 0 and not self.random_access

    def padding_bytes(self, columns: int) -> tuple[int, int]:
        """How far a reader that makes `columns` reaches before the tensor, and past it."""
        end = (self.start + (columns - 1) * self.stride + self.span) * self.width
        return max(0, -self.start * self.width), max(0, end - self.tensor.size)


#: A C struct's fields. An array is defined beside it, and a string is a C name.
Fields = Mapping[str, "int | str | Array | Fields | None"]


@dataclass(frozen=True, eq=False)
class Kernel:
    """A C function and its constant parameters."""

    #: `sw_kernel_<file>.h` declares `sw_<function>` and `sw_<struct>_params`.
    file: str
    function: str
    struct: str
    fields: Fields
    #: An estimate for one column on a Cortex-M4, which is used only to choose a schedule.
    instructions: float
    pairs: "PairedKernel | None" = None

    def with_table(self, table: Array) -> "Kernel | None":
        """The kernel with a table in its `sw_output_stage`. None if it has no room for one."""
        stage = self.fields.get("output")
        if self.struct != "groups" or not isinstance(stage, Mapping) or "table" in stage:
            return None
        paired = self.pairs and self.pairs.kernel.with_table(table)
        pairs = replace(self.pairs, kernel=paired) if self.pairs and paired else None
        fields = {**self.fields, "output": {**stage, "table": table}}
        return replace(self, fields=fields, pairs=pairs)


@dataclass(frozen=True)
class PairedKernel:
    """A faster kernel for the same layer, which takes two columns at a time."""

    kernel: Kernel
    scratch_bytes: int


@dataclass(frozen=True)
class Call:
    """One use of a kernel, and what it reads."""

    kernel: Kernel
    #: The number of the .tflite operator that this stands for.
    origin: int
    windows: tuple[Window, ...] = ()
    #: Where in each output column the kernel starts to write.
    out_offset: int = 0
    #: The kernel sees each of the layer's columns as this many: one for each electrode, say.
    lanes: int = 1


@dataclass(frozen=True, eq=False)
class Layer:
    """Calls that together make a tensor. A call with no windows works on it in place."""

    calls: tuple[Call, ...]
    output: Tensor
    #: The columns that it makes or, if it reduces, takes in.
    columns: int
    #: State that lasts from the first column to the last. `sw_<function>_begin` prepares it.
    state_bytes: int = 0
    #: Columns only add to the state, and `sw_<function>_end` makes the output from it.
    reduces: bool = False
    #: The layer has no kernel to run: the caller of an incremental graph supplies its columns.
    is_fed: bool = False

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        return tuple(window for call in self.calls for window in call.windows)

    @cached_property
    def instructions(self) -> float:
        return self.columns * sum(call.lanes * call.kernel.instructions for call in self.calls)

    def pairs(self, batch: int) -> PairedKernel | None:
        """The paired kernel, if it pays for calls of `batch` columns.

        A last, odd column takes as long as two, which matters in a short call.
        """
        count = batch * self.calls[0].lanes
        return self.calls[0].kernel.pairs if count % 2 == 0 or count > 8 else None

    def saved_by(self, pairs: PairedKernel) -> float:
        call = self.calls[0]
        return self.columns * call.lanes * (call.kernel.instructions - pairs.kernel.instructions)

    def rewired(self, tensors: Mapping[Tensor, Tensor]) -> "Layer":
        """The same layer, with these tensors replaced wherever it reads or writes them."""

        def moved(window: Window) -> Window:
            return replace(window, tensor=tensors.get(window.tensor, window.tensor))

        calls = tuple(replace(call, windows=tuple(map(moved, call.windows))) for call in self.calls)
        return replace(self, calls=calls, output=tensors.get(self.output, self.output))


@dataclass(frozen=True)
class Port:
    """An input or output. Where the .tflite has floats or uint8, this is the int8 behind them."""

    name: str
    shape: Shape
    scale: float
    zero_point: int

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Operation:
    """An operator of the .tflite that does work, with its MACC as ST's tool counts it."""

    number: int
    operator: str
    shape: Shape
    macc: int


@dataclass(frozen=True)
class Graph:
    """A model's layers, in an order in which they can run."""

    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    input_tensors: tuple[Tensor, ...]
    output_tensors: tuple[Tensor, ...]
    layers: tuple[Layer, ...]
    operations: tuple[Operation, ...]

    @property
    def macc(self) -> int:
        return sum(operation.macc for operation in self.operations)

    @property
    def is_incremental(self) -> bool:
        return any(layer.is_fed for layer in self.layers)

    @property
    def written_inputs(self) -> tuple[Tensor, ...]:
        """The inputs that the caller writes whole: all but one that is fed."""
        return self.input_tensors[1:] if self.is_incremental else self.input_tensors

    def incremental(self) -> "Graph":
        """The same graph, with a first layer through which input 0 arrives column by column."""
        whole = self.input_tensors[0]
        windows = (window for layer in self.layers for window in layer.windows)
        # The input's own shape may be flat, so its first reader says what a column is.
        width = next((window.width for window in windows if window.tensor is whole), whole.size)
        fed = Tensor(whole.size // width, width)
        feed = Call(Kernel("stream", "feed", "feed", {}, 15 * width), origin=-1)
        source = Layer((feed,), fed, fed.length, state_bytes=4, is_fed=True)
        return replace(
            self,
            input_tensors=(fed, *self.input_tensors[1:]),
            output_tensors=tuple(fed if t is whole else t for t in self.output_tensors),
            layers=(source, *(layer.rewired({whole: fed}) for layer in self.layers)),
        )
