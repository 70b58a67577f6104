"""ST's reports, as JSON or as text, from X-CUBE-AI 4.0 to ST Edge AI Core 4.0."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sweep.firmware.runtimes.cubeai.errors import ToolError, raise_reported_error
from sweep.firmware.runtimes.cubeai.version import Version, parse_version

_NUMBER = r"\d+(?:,\d{3})*"
_UNKNOWN_LAYOUT = (KeyError, IndexError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True, kw_only=True)
class Report:
    """The sizes that ST's tool gives for one graph."""

    weights_bytes: int
    activations_bytes: int
    #: Inputs and outputs that lie outside the activations.
    io_bytes: int
    macc: int
    #: Both are None where the tool could not measure its library. Under the st-ai API, RAM is 0.
    library_flash_bytes: int | None = None
    library_ram_bytes: int | None = None
    version: Version | None = None
    #: The report that a person would read, or else the JSON.
    text: str = ""

    def __post_init__(self) -> None:
        figures = (self.weights_bytes, self.activations_bytes, self.io_bytes, self.macc)
        library = (self.library_flash_bytes or 0, self.library_ram_bytes or 0)
        if not any(figures) or any(type(n) is not int or n < 0 for n in figures + library):
            raise ValueError("these are not sizes")


def is_report(path: Path) -> bool:
    """Whether the file has the name of one of ST's reports."""
    return path.name.endswith((*_JSON_READERS, "_report.txt", "_stdout.txt"))


def read_report(folder: Path) -> Report:
    """The figures of the one run whose reports and console output lie in the folder."""
    files = {path.name: read_text(path) for path in sorted(folder.iterdir()) if is_report(path)}
    # A report file sorts before the console's output, which repeats it among progress bars.
    texts = [files[name] for name in sorted(files, key=_is_console) if name.endswith(".txt")]
    raise_reported_failure(files)
    for report in _readings(files, texts):
        flash, ram = report.library_flash_bytes, report.library_ram_bytes
        if flash is None or ram is None:
            flash, ram = library_sizes("\n".join(texts))
        return replace(
            report,
            library_flash_bytes=flash,
            library_ram_bytes=ram,
            version=report.version or parse_version("\n".join(texts)),
            text=next((text for text in texts if "macc" in text), report.text),
        )
    if any("--st-neural-art" in text for text in texts):
        raise ToolError("ST's report is for the Neural-ART NPU, which is not supported.")
    if written := [name for name in files if not _is_console(name)]:
        raise ToolError(f"ST's report has an unknown layout: {', '.join(written)}.")
    raise ToolError("ST's tool wrote no report.")


def read_text(path: Path) -> str:
    """Paths in a report are in the code page of the machine; its figures are ASCII."""
    return path.read_text(encoding="utf-8-sig", errors="replace")


def raise_reported_failure(files: Mapping[str, str]) -> None:
    """A run that failed can still write a report full of numbers."""
    for name, text in files.items():
        if name.endswith(".txt"):
            raise_reported_error(text)
            if match := re.search(r"^\s*Exec/report summary \(.*err=(-?[1-9]\d*)", text, re.M):
                raise_reported_error("\n".join(re.findall(r"^error\s*:(.*)", text, re.M)))
                raise ToolError(f"ST's {name} ends with error {match[1]}.")
        elif name.endswith("_report.json"):
            with suppress(*_UNKNOWN_LAYOUT):
                if (data := json.loads(text))["error"]:
                    lines = "\n".join(data.get("error_str") or [])
                    raise_reported_error(lines)
                    raise ToolError(f"ST's {name} ends with error {data['error']}. {lines}")


def library_sizes(text: str) -> tuple[int | None, int | None]:
    """Flash and RAM. Of the two rows named `RT total`, this is the one with percentages."""
    row = rf"^\s*RT total\s+({_NUMBER})\s+[\d.]+%\s+({_NUMBER})\s"
    flash, ram = map(_integer, match.groups()) if (match := re.search(row, text, re.M)) else (0, 0)
    return _measured(flash, ram)


def _measured(flash: int | None, ram: int | None) -> tuple[int | None, int | None]:
    """With no compiler to measure its library, the tool gives a flash of 0, or null, or none."""
    return (flash, ram) if flash else (None, None)


def _readings(files: Mapping[str, str], texts: list[str]) -> Iterator[Report]:
    """The readings that the tool's files allow, with the most complete first."""
    for suffix, read in _JSON_READERS.items():
        for text in (text for name, text in files.items() if name.endswith(suffix)):
            with suppress(*_UNKNOWN_LAYOUT):
                yield replace(read(json.loads(text)), text=text)
    for text in texts:
        with suppress(*_UNKNOWN_LAYOUT):
            yield _from_text(text)


def _from_c_info(data: Any) -> Report:
    report = _from_footprint(data, sum(node["macc"] for node in data["graphs"][0]["nodes"]))
    with suppress(*_UNKNOWN_LAYOUT):
        return replace(report, version=_json_version(data["environment"]["tools"][0]["version"]))
    return report


def _from_c_graph(data: Any) -> Report:
    return replace(
        _from_footprint(data, data["macc"]), version=_json_version(data.get("stm_ai_version"))
    )


def _from_footprint(data: Any, macc: int) -> Report:
    footprint = data["memory_footprint"]
    flash, ram = _measured(footprint.get("kernel_flash"), footprint.get("kernel_ram"))
    return Report(
        weights_bytes=footprint["weights"],
        activations_bytes=footprint["activations"],
        io_bytes=sum(footprint["io"]),
        macc=macc,
        library_flash_bytes=flash,
        library_ram_bytes=ram,
    )


def _from_summary(data: Any) -> Report:
    ram, (inputs, outputs) = data["ram_size"], data["ram_io_size"]
    return Report(
        weights_bytes=data["rom_size"],
        activations_bytes=ram[0] if isinstance(ram, list) else ram,
        # These sizes are given even where the activations already hold them.
        io_bytes=(0 if data.get("_allocate_inputs") else inputs)
        + (0 if data.get("_allocate_outputs") else outputs),
        macc=data["rom_n_macc"],
        version=_json_version(data.get("tools_version")),
    )


_JSON_READERS: Mapping[str, Callable[[Any], Report]] = {
    "_c_info.json": _from_c_info,
    "_c_graph.json": _from_c_graph,
    "_report.json": _from_summary,
}


def _json_version(value: Any) -> Version | None:
    if isinstance(value, dict):
        return Version((value["major"], value["minor"], value["micro"]))
    return parse_version(f"ST Edge AI Core v{value}")


def _from_text(text: str) -> Report:
    def row(label: str) -> tuple[int, str]:
        """A summary row's first figure, which must be a whole number, and the rest of it."""
        pattern = rf"^[ \t]*(?:{label})[ \t]*:[ \t]*({_NUMBER})(?: B)?[ \t]*([(+=/*].*|)$"
        if match := re.search(pattern, text, re.MULTILINE):
            return _integer(match[1]), match[2]
        raise KeyError(label)

    activations, rest = row(r"activations \(rw\)|ram \(rw\)")
    # Version 4 has `ram (rw) : activations + io`, and no total.
    outside = re.match(rf"\+ ({_NUMBER})", rest)
    return Report(
        weights_bytes=row(r"weights \(ro\)|rom \(ro\)")[0],
        activations_bytes=activations,
        io_bytes=_integer(outside[1]) if outside else row(r"ram \(total\)")[0] - activations,
        macc=row("macc")[0],
    )


def _is_console(name: str) -> bool:
    return name.endswith("_stdout.txt")


def _integer(text: str) -> int:
    return int(text.replace(",", ""))
