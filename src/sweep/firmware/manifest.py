"""manifest.json: what a bundle is, and the checksum of each of its files."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sweep.config import UserError
from sweep.firmware.application import Serial
from sweep.firmware.board import Board
from sweep.firmware.code import FirmwareOutline
from sweep.firmware.footprint import Footprint
from sweep.firmware.runtimes import GraphSizes

FORMAT_VERSION = 3
MANIFEST_NAME = "manifest.json"
_PATH = re.compile(r"(\w[\w.+-]*/)*\w[\w.+-]*", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class RuntimeRecord:
    """What the runtime gave to a bundle, so that it can be written again without the runtime."""

    sizes: GraphSizes
    paths: tuple[str, ...]
    readme: str


@dataclass(frozen=True, kw_only=True)
class Manifest(FirmwareOutline):
    """All that manifest.json holds."""

    format_version: int = FORMAT_VERSION
    generator: str
    board: Board
    footprint: Footprint
    serial: Serial
    #: None in format 1.
    runtime: RuntimeRecord | None = None
    about: dict[str, Any]
    #: SHA-256, by path.
    files: dict[str, str]

    def __post_init__(self) -> None:
        super().__post_init__()
        framing = self.framing
        if not self.routes or not 0 < framing.sensor.rate_hz < 1e6:
            raise UserError("It lacks a route or a sample rate.")
        if framing.segment.periodic and framing.hop <= 0:
            raise UserError("Its windows have no hop.")
        if framing.segment.ends_on_call and (framing.strip <= 0 or self.decision is None):
            raise UserError("Its strips have no length, or its C cannot end them.")
        if (decision := self.decision) and not decision.is_valid(self.classes):
            raise UserError("Its decision has an unknown class, or a value out of range.")
        if not isinstance(self.frontend.get("longest_delay_seconds"), int | float):
            raise UserError("It lacks the front end's delay.")
        for path in self.files:
            if not _PATH.fullmatch(path):
                raise UserError(f"{path!r} is no path inside a bundle.")

    def to_text(self) -> str:
        node = {"format_version": self.format_version} | asdict(self)
        node["framing"] = self.framing.to_json()
        return json.dumps(node, indent=2, allow_nan=False) + "\n"


def checksum(content: bytes) -> str:
    """The SHA-256 by which a manifest lists a file."""
    return hashlib.sha256(content).hexdigest()


def read_manifest(folder: Path) -> Manifest:
    """The bundle's manifest, of this format or an earlier one."""
    from pydantic import TypeAdapter, ValidationError

    path = folder / MANIFEST_NAME
    if not path.is_file():
        cause = f"it has no {MANIFEST_NAME}" if folder.is_dir() else "there is no such folder"
        raise UserError(f"{folder} is not a bundle: {cause}. Give the folder of `pick --out`.")
    try:
        node = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not JSON ({error}). Export the bundle again.") from None
    version = node.get("format_version") if isinstance(node, dict) else None
    if not isinstance(version, int) or version < 1:
        raise UserError(f"{path} is not a bundle's manifest. Give the folder of `pick --out`.")
    if version > FORMAT_VERSION:
        raise UserError(
            f"{folder} is a bundle of format {version}, and this biosweep reads formats up to "
            f"{FORMAT_VERSION}. Upgrade biosweep."
        )
    try:
        manifest = TypeAdapter(Manifest).validate_python(node)
        return _with_whole_footprint(manifest, node["footprint"])
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}."
    except UserError as error:
        cause = str(error)
    raise UserError(f"{path} is damaged. {cause} Export the bundle again.")


def _with_whole_footprint(manifest: Manifest, stored: Mapping[str, Any]) -> Manifest:
    """The footprints of formats 1 and 2 lack figures, but the manifest has all of their parts."""
    footprint = manifest.footprint
    later = {
        "delay_s": manifest.longest_wait_seconds + footprint.latency_ms / 1000,
        "computing_mj_per_hour": manifest.board.computing_mj_per_hour(footprint.duty_cycle),
    }
    lacking: dict[str, Any] = {name: value for name, value in later.items() if name not in stored}
    return replace(manifest, footprint=replace(footprint, **lacking))
