"""A firmware as a folder that stands alone."""

import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any, Self

from sweep.config import UserError
from sweep.firmware.application import (
    PORT_CORE,
    ApplicationSize,
    EmulatedBoard,
    Serial,
    application_files,
    application_size,
    port_of,
)
from sweep.firmware.board import Board
from sweep.firmware.code import Code, Firmware, FirmwareOutline, Target
from sweep.firmware.decision import Decision, Threshold
from sweep.firmware.emulation import Emulation, emulate
from sweep.firmware.footprint import Footprint, footprint, own_graph_sizes
from sweep.firmware.learning import Learning, why_refused
from sweep.firmware.manifest import MANIFEST_NAME, Manifest, RuntimeRecord, checksum, read_manifest
from sweep.firmware.projects import project_files
from sweep.firmware.runtimes import Export
from sweep.firmware.stream import FirmwareStream
from sweep.firmware.vectors import MismatchError, Stimulus, run_self_test, self_test_files
from sweep.frontend import Framing, FrontendOptions
from sweep.toolchain import BuildError

# Far more than any block has, so that a wrong file is not read whole.
_MOST_BLOCK_BYTES = 1 << 24


@dataclass(frozen=True)
class Bundle:
    """It runs the folder's own C, so a later biosweep gives the same answers with it."""

    folder: Path
    manifest: Manifest
    #: What `sw_save` wrote for a wearer. Every stream then starts from it.
    block: bytes | None = None

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(folder, read_manifest(folder))

    @property
    def classes(self) -> tuple[str, ...]:
        return self.manifest.classes

    @property
    def framing(self) -> Framing:
        """With a block, which holds the wearer's rest baseline, no rest is needed."""
        framing = self.manifest.framing
        return framing if self.block is None else replace(framing, calibration=0)

    @property
    def decision(self) -> Decision:
        """Its decision rule. Version 1 of the C API has none, and acts as the default does."""
        default = Decision.of(FrontendOptions(), self.classes, self.framing.rest_label)
        return self.manifest.decision or default

    @property
    def footprint(self) -> Footprint:
        return self.manifest.footprint

    @property
    def files(self) -> tuple[str, ...]:
        """The path of every file in the bundle."""
        return (*self.manifest.files, MANIFEST_NAME)

    def stream(self) -> FirmwareStream:
        """The firmware on this machine, with a state of its own."""
        stream = FirmwareStream(self._code())
        return stream if self.block is None else stream.starting_from(self.block)

    def with_block(self, file: Path) -> Self:
        """The bundle with what this file has learnt, or `UserError` if its firmware refuses it."""
        self.require_learning()
        try:
            with file.open("rb") as opened:
                block = opened.read(_MOST_BLOCK_BYTES)
        except OSError as error:
            raise UserError(
                f"{file} cannot be read: {error.strerror}. Give the file of `adapt --out`."
            ) from None
        if not self.stream().load(block):
            raise UserError(f"{file} {why_refused(block, self.manifest.identity or 0)}")
        return replace(self, block=block)

    def require_learning(self) -> Learning:
        """How it learns a wearer, or `UserError` if it cannot."""
        if not self.manifest.learning:
            raise UserError(
                f"The bundle {self.folder} cannot learn a wearer. Run the sweep with "
                "learn.examples or learn.seconds, as in learn.examples=4, and pick again."
            )
        return self.manifest.learning

    def emulated_board(self) -> EmulatedBoard:
        """The serial application, on the board's core."""
        files = self._texts("app", "boards/emulator")
        return EmulatedBoard(self._code(), files, self.manifest.board.core)

    def verify(self) -> None:
        """Check every file's checksum, and the test vectors on the host and on the board's core."""
        for path in self.manifest.files:
            self._read(path)
        run_self_test(self._code(), self._texts("test"), self.manifest.board.core)

    def retarget(self, target: Target, folder: Path) -> "Bundle":
        """The same firmware, measured and written for another board or runtime."""
        return _write(self._code(), target, folder, self.manifest.about)

    def with_threshold(self, label: str, threshold: float, folder: Path) -> "Bundle":
        """The same firmware with a decision threshold, in place of any that it had.

        It answers the class `label` when that has a probability of `threshold` or more, after
        smoothing, and otherwise the likeliest of the other classes.
        """
        if label not in self.classes:
            raise UserError(f"There is no class {label}. Choose one of {', '.join(self.classes)}.")
        if not 0 <= threshold <= 1:
            raise UserError(f"A threshold of {threshold:g} is no probability. Use 0 to 1.")
        wanted = Threshold(label=label, probability=float(threshold))
        return self.with_decision(replace(self.decision, threshold=wanted), folder)

    def with_decision(self, decision: Decision, folder: Path) -> "Bundle":
        """The same model with another threshold, smoothing or episode rule, measured again."""
        if not decision.is_valid(self.classes):
            raise UserError(
                "The decision rule has a value out of range, or names an unknown class. "
                f"The classes are {', '.join(self.classes)}."
            )
        code = self._code().with_decision(decision)
        board, old, record = self.manifest.board, self.footprint, self.manifest.runtime
        if record is None:
            raise UserError(f"{self.folder / MANIFEST_NAME} is damaged. Export the bundle again.")
        _require_empty(folder)
        stimulus, run = _emulate_and_compare(code, board)
        # The graphs are the same, so the runtime need not see them again.
        sizes = replace(record.sizes, reports=old.reports)
        export = Export(
            sizes, {path: self._read(path).decode() for path in record.paths}, record.readme
        )
        costs = footprint(code, run, board, sizes, runtime=old.runtime, note=old.note)
        return _assemble(code, board, stimulus, run, export, costs, folder, self.manifest.about)

    def application_size(self) -> ApplicationSize | None:
        """The size of the board's image, with the builtin code. None if the board has no port."""
        if not (port := port_of(self.manifest.board)):
            return None
        code = self._code()
        board = EmulatedBoard(code, self._texts("app", "boards/emulator"), PORT_CORE)
        files = self._texts("app", "boards", f"boards/{port}")
        try:
            return application_size(code, files, board, Stimulus.of(self.framing).samples)
        except BuildError as error:
            if "will not fit" not in str(error) and "no room" not in str(error):
                raise
            raise UserError(
                f"With the serial application, this firmware does not fit the {port}, so "
                "`make firmware` will fail. To use that application, pick with a smaller budget."
            ) from None

    def _code(self) -> Code:
        manifest = self.manifest
        outline = FirmwareOutline(
            **{each.name: getattr(manifest, each.name) for each in fields(FirmwareOutline)}
        )
        probe = outline.named("test/sw_probe.c")
        files = self._texts("src", "builtin") | {probe: self._read(probe).decode()}
        tflites = {name: self._read(f"model/{name}.tflite") for name in outline.graphs}
        return Code(outline, files, tflites)

    def _texts(self, *folders: str) -> dict[str, str]:
        paths = (path for path in self.manifest.files if str(PurePosixPath(path).parent) in folders)
        return {path: self._read(path).decode() for path in paths}

    def _read(self, path: str) -> bytes:
        file, expected = self.folder / path, self.manifest.files.get(path)
        if expected is None or not file.is_file():
            raise UserError(f"The bundle lacks {file}. Export it again with `pick --out`.")
        content = file.read_bytes()
        # Git on Windows may change line ends, which is harmless.
        for variant in (content, content.replace(b"\r\n", b"\n")):
            if checksum(variant) == expected:
                return variant
        raise UserError(
            f"{file} has changed since the bundle was written. "
            "Restore it, or export the bundle again with `pick --out`."
        )


def write_bundle(
    firmware: Firmware, target: Target, folder: Path, about: Mapping[str, Any]
) -> Bundle:
    """Measure the firmware and write it, whole or not at all, to a new or empty folder.

    `about` goes to the manifest and the README, where the phrases under `caveats` come first.
    """
    return _write(firmware.code(), target, folder, about)


def _write(code: Code, target: Target, folder: Path, about: Mapping[str, Any]) -> Bundle:
    _require_empty(folder)
    code = code.with_kernels(target.runtime.kernels)
    outline, board, runtime = code.outline, target.board, target.runtime
    stimulus, run = _emulate_and_compare(code, board)
    export = runtime.export(code.tflites, board, own_graph_sizes(code, run), outline.prefix)
    files = {outline.named(path): outline.named(text) for path, text in export.files.items()}
    costs = footprint(code, run, board, export.sizes, runtime=runtime.name, note=runtime.note)
    return _assemble(code, board, stimulus, run, replace(export, files=files), costs, folder, about)


def _require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} is not an empty folder. Give a new one for the bundle.")


def _emulate_and_compare(code: Code, board: Board) -> tuple[Stimulus, Emulation]:
    """Run the firmware in the emulator, and check that the host gives the same answers."""
    stimulus = Stimulus.of(code.outline.framing)
    run = emulate(code, board.core, stimulus.samples, stimulus.ends)
    answers = stimulus.answers(FirmwareStream(code))
    if answers.tobytes() != run.answers.tobytes():
        raise MismatchError(
            f"The emulated {board.core} answers {run.answers}, where the host answers {answers}."
        )
    return stimulus, run


def _assemble(
    code: Code,
    board: Board,
    stimulus: Stimulus,
    run: Emulation,
    export: Export,
    costs: Footprint,
    folder: Path,
    about: Mapping[str, Any],
) -> Bundle:
    """Write the bundle. The files of `export` must have the bundle's prefix already."""
    outline = code.outline
    manifest = Manifest(
        **vars(outline),
        generator=f"biosweep {version('biosweep')}",
        board=board,
        footprint=costs,
        serial=Serial.of(outline, board, run),
        runtime=RuntimeRecord(
            # The footprint holds the reports.
            sizes=replace(export.sizes, reports={}),
            paths=tuple(export.files),
            readme=export.readme,
        ),
        about=dict(about),
        files={},
    )
    texts = {
        **code.files,
        **self_test_files(code, stimulus, run.answers),
        **application_files(outline, board, run, manifest.serial),
        **project_files(code, manifest, export.readme),
        **export.files,
    }
    files = {path: text.encode(errors="replace") for path, text in texts.items()}
    files |= {f"model/{name}.tflite": model for name, model in code.tflites.items()}
    manifest = replace(manifest, files={path: checksum(files[path]) for path in sorted(files)})
    _write_folder(folder, files | {MANIFEST_NAME: manifest.to_text().encode()})
    return Bundle(folder, manifest)


def _write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".bundle-", dir=folder.parent))
    try:
        # One level down, so that it has the usual permissions and not a temporary folder's.
        draft = scratch / "draft"
        for path, content in files.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_bytes(content)
        if folder.exists():
            folder.rmdir()
        draft.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
