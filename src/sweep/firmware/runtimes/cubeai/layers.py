"""The table of C layers in ST's text report, which it has from X-CUBE-AI 6.0."""

import re

from sweep.firmware.runtimes.interface import LayerSizes

# c_id, name, id in the model, type, MACC, weights; then its tensors, down to its first output.
_LAYER = re.compile(
    r"^[ \t]*\d+ +(?P<name>\S+) +\d+ +(?P<kind>\S+) +(?P<macc>\d+) +(?P<weights>\d+) +I: "
    r"(?s:.*?)\bO: \S+ +\w*[(\[](?P<shape>[\dx, ]+)[)\]] +\((?P<array>\d+)\)",
    re.MULTILINE,
)
# c_id, name, items/bytes.
_ARRAY = re.compile(r"^[ \t]*(\d+) +\S+ +\d+/(\d+) ", re.MULTILINE)


def read_layers(text: str) -> tuple[LayerSizes, ...]:
    """The sizes of each layer in a report's text."""
    arrays, _, layers = text.partition("C-Arrays")[2].partition("C-Layers")
    array_bytes = {number: int(size) for number, size in _ARRAY.findall(arrays)}
    return tuple(
        LayerSizes(
            name=row["name"],
            shape=tuple(map(int, re.findall(r"\d+", row["shape"]))),
            macc=int(row["macc"]),
            weights_bytes=int(row["weights"]),
            ram_bytes=array_bytes.get(row["array"]),
        )
        for row in _LAYER.finditer(layers)
    )


def read_layer_kinds(text: str) -> list[str]:
    """The type of each layer, such as Conv2D."""
    return [row["kind"] for row in _LAYER.finditer(text.partition("C-Layers")[2])]
