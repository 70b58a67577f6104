"""The graph under construction, and what each of the file's tensors has become in it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sweep.compiler.flatbuffer import INT8_ADVICE, Node, Operator
from sweep.compiler.graph import Array, Call, Kernel, Kernels, Layer, Shape, Tensor, Window
from sweep.compiler.lowering.copies import ONCE, Loop, copy_kernel

#: Every int8, in the order of a table's entries.
BYTES = np.arange(-128, 128, dtype=np.int8)

_ACTIVATION_RANGES = {1: (0.0, math.inf), 2: (-1.0, 1.0), 3: (0.0, 6.0)}


class UnsupportedError(Exception):
    """A form of an operator that is not compiled. The message follows the operator's name."""


@dataclass(frozen=True, eq=False)
class Table:
    """A function of one int8 that has yet to be applied. In mid-chain it may give floats."""

    entries: Array
    origin: int


@dataclass(frozen=True)
class Value:
    """What a tensor of the file has become: bytes, and how to read them."""

    tensor: Tensor
    shape: Shape
    table: Table | None = None
    #: Between SPACE_TO_BATCH_ND and its inverse, `shape` has time divided among this many
    #: batches. The bytes stay in time order, and a convolution takes it as a dilation.
    phases: int = 1
    #: The bytes run by width, then height, then channel. Where time is the width and electrodes
    #: are the height, this keeps each time step together, so that the tensor can stream.
    transposed: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def entries(self) -> Array:
        return BYTES if self.table is None else self.table.entries


@dataclass
class Builder:
    """Collects the layers while the operators are lowered, one by one."""

    kernels: Kernels
    values: dict[Node, Value] = field(default_factory=dict)
    folded: dict[Node, Array] = field(default_factory=dict)
    layers: list[Layer] = field(default_factory=list)
    macc: dict[Operator, int] = field(default_factory=dict)
    #: Tensors that only pad another one in time. A sliding reader can read that one instead.
    padded: dict[Tensor, Window] = field(default_factory=dict)
    #: The number of the operator that is being lowered.
    origin: int = 0
    _reordered: dict[Node, Value] = field(default_factory=dict)
    _applied: dict[Table, Tensor] = field(default_factory=dict)
    _fills: dict[Tensor, int] = field(default_factory=dict)

    def constant(self, node: Node) -> Array:
        data = self.folded.get(node, node.data)
        if data is None:
            raise UnsupportedError(f"needs {node.name!r} to be a plain constant. {INT8_ADVICE}")
        return data

    def value(self, node: Node) -> Value:
        if node in self.values:
            return self.values[node]
        data = self.constant(node)
        return Value(Tensor(1, data.size, data.ravel()), data.shape)

    def laid_out(self, node: Node, *, transposed: bool = False) -> Value:
        """A node's value with its bytes in the given order, which may take a copy."""
        value = self.value(node)
        if value.transposed == transposed or not is_planar(value.shape):
            return value
        if node not in self._reordered:
            height, width, channels = value.shape[-3:]
            columns, runs = (width, height) if transposed else (height, width)
            loop = Loop(runs, columns * channels)
            kernel = copy_kernel(channels, loop, channels, runs * channels)
            window = Window(value.tensor, 1, stride=channels, random_access=True)
            tensor = self.add(columns, runs * channels, Call(kernel, self.origin, (window,)))
            table = value.table and replace(value.table)
            self._reordered[node] = Value(tensor, value.shape, table, transposed=transposed)
        return self._reordered[node]

    def tensor(self, node: Node, *, phased: bool = False, transposed: bool = False) -> Tensor:
        """The int8 bytes of a node, with its table applied."""
        value = self.laid_out(node, transposed=transposed)
        require_int8(node)
        if not phased:
            require_time_order(value)
        source, table = value.tensor, value.table
        if table is None or np.array_equal(table.entries, BYTES):
            return source
        if table not in self._applied:
            kernel = _table_kernel(table.entries, source.channels)
            call = Call(kernel, table.origin, (Window(source, source.channels),))
            self._applied[table] = self.add(source.length, source.channels, call)
        return self._applied[table]

    def add(
        self, columns: int, channels: int, *calls: Call, state_bytes: int = 0, reduces: bool = False
    ) -> Tensor:
        if columns < 1 or channels < 1:
            raise UnsupportedError("has an empty output. Give the model a longer input.")
        output = Tensor(1 if reduces else columns, channels)
        self.layers.append(Layer(calls, output, columns, state_bytes, reduces))
        return output

    def define(
        self,
        operator: Operator,
        tensor: Tensor,
        shape: Shape,
        *,
        macc: int,
        phases: int = 1,
        transposed: bool = False,
    ) -> None:
        """Make a tensor the operator's output, through its fused activation."""
        node = operator.outputs[0]
        require_int8(node)
        if math.prod(shape) != tensor.size:
            raise ValueError(f"operator {operator.number} cannot have the shape {list(shape)}")
        table = None
        if activation := getattr(operator.options, "fusedActivationFunction", 0):
            if activation not in _ACTIVATION_RANGES:
                raise UnsupportedError("fuses an activation other than a ReLU. Make it a layer.")
            steps = np.array(_ACTIVATION_RANGES[activation], np.float32) / np.float32(node.scale)
            bounds = np.copysign(np.floor(np.abs(steps).astype(float) + 0.5), steps)
            entries = np.clip(BYTES, *(bounds + node.zero_point)).astype(np.int8)
            table = Table(entries, operator.number)
        self.values[node] = Value(tensor, shape, table, phases, transposed and is_planar(shape))
        self.macc[operator] = macc

    def slide(self, window: Window, columns: int, fill: int, origin: int) -> Window:
        """A window for `columns` outputs, which finds `fill` wherever it leaves its tensor."""
        pad = self.padded.get(window.tensor)
        if not any(window.padding_bytes(columns)):
            if pad is None or pad.width != window.width or pad.fill is None:
                return window
            window = replace(window, tensor=pad.tensor, start=window.start + pad.start)
            fill = pad.fill
        tensor = window.tensor
        if self._fills.setdefault(tensor, fill) != fill:
            # A tensor's padding holds one value, and another reader needs a different one.
            kernel = copy_kernel(tensor.channels, ONCE, tensor.channels, tensor.channels)
            call = Call(kernel, origin, (Window(tensor, tensor.channels),))
            tensor = self.add(tensor.length, tensor.channels, call)
            self._fills[tensor] = fill
        return replace(window, tensor=tensor, fill=fill)


def is_planar(shape: Shape) -> bool:
    """Whether both the height and the width are over 1, so that their order matters."""
    return len(shape) >= 4 and min(shape[-3:-1]) > 1


def require_int8(node: Node) -> None:
    """Refuse a tensor that is not quantized int8."""
    if node.dtype != "int8" or not node.scales.size:
        raise UnsupportedError(f"works in {node.dtype}, not in quantized int8. {INT8_ADVICE}")


def require_time_order(value: Value) -> None:
    """Refuse a value that SPACE_TO_BATCH_ND has dealt into batches."""
    if value.phases > 1:
        raise UnsupportedError(
            "follows SPACE_TO_BATCH_ND, which is compiled only around a convolution. "
            "Convert the model with a batch size of 1."
        )


def _table_kernel(entries: Array, channels: int) -> Kernel:
    low, high = int(entries[0]), int(entries[-1])
    if np.array_equal(entries, np.clip(BYTES, low, high)):
        fields = {"low": low, "high": high, "channels": channels}
        return Kernel("lookup", "clamp", "clamp", fields, 3 * channels)
    return Kernel(
        "lookup", "lookup", "lookup", {"table": entries, "channels": channels}, 4 * channels
    )
