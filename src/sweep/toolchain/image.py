"""C linked for a microcontroller, and what it takes of flash and RAM."""

import io
import re
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sweep.config import cached, digest, resource
from sweep.toolchain.cores import CORES, Core, core_flags
from sweep.toolchain.sources import Sources
from sweep.toolchain.zig import BuildError, compile_objects, run_zig, zig_folder, zig_identity

#: Stands for the compiler's support routines (soft float, memcpy) among the source files.
SUPPORT = "compiler_rt"

_FLAGS = (
    "-Os",
    "-ffunction-sections",
    "-fdata-sections",
    "-fomit-frame-pointer",
    "-fno-unwind-tables",
)
# An input section in lld's map: address, load address, size, alignment, object:(section).
# RISC-V keeps small objects in sections of their own, such as .srodata.
_MAP_LINE = re.compile(
    r"^ *(\w+) +\w+ +(\w+) +\d+ +(.+):\(\.s?(text|rodata|data|bss)\b", re.MULTILINE
)


@dataclass(frozen=True)
class Size:
    """The bytes that some code takes, by section."""

    code_bytes: int = 0
    constant_bytes: int = 0
    #: Variables with a first value, which take both flash and RAM.
    data_bytes: int = 0
    zeroed_bytes: int = 0

    @property
    def flash_bytes(self) -> int:
        return self.code_bytes + self.constant_bytes + self.data_bytes

    @property
    def ram_bytes(self) -> int:
        return self.data_bytes + self.zeroed_bytes


@dataclass(frozen=True)
class Symbol:
    """A function or a variable in an image."""

    #: The address of a Thumb function has its lowest bit set, as a call to it needs.
    address: int
    size_bytes: int
    is_function: bool


@dataclass(frozen=True)
class Image:
    """A linked program, with its sizes and its symbols."""

    core: Core
    elf: bytes = field(repr=False)
    flash_bytes: int
    static_ram_bytes: int
    symbols: Mapping[str, Symbol] = field(repr=False)
    #: By `.c` file, and `compiler_rt`. Alignment gaps are in the totals alone.
    by_source: Mapping[str, Size]
    #: The addresses of the functions, by the same names.
    code_by_source: Mapping[str, Sequence[range]] = field(repr=False)
    #: Memory as a program finds it after start-up: contents by address.
    sections: Mapping[int, bytes] = field(repr=False)


def link_image(
    sources: Sources, core: Core, entries: Sequence[str], script: str | None = None
) -> Image:
    """Link what `entries` (functions or data) reach. The first is the entry point.

    Without a linker `script` of the caller's, the image is laid out for `Emulator`.
    """
    flags = (f"--target={CORES[core].clang_target}", *_FLAGS, *core_flags(core))
    objects = [path.absolute() for path in compile_objects(sources, flags)]
    if script is None:
        script = (resource("firmware_templates") / "emulator" / "sw_emulator.ld").read_text()
    with tempfile.TemporaryDirectory(prefix="sweep-link-") as scratch:
        folder = Path(scratch)
        (folder / "script.ld").write_text(script, encoding="utf-8")
        command = ["ld.lld", "--gc-sections", "--threads=1", "-Tscript.ld", "-Map=map", "-oimage"]
        command += [f"--entry={entries[0]}", *(f"--undefined={name}" for name in entries)]
        try:
            run_zig(*command, *objects, folder=folder)
        except BuildError as error:
            # The support library takes seconds to build, and many images never need it.
            if not re.search(r"undefined symbol: (__|mem|sqrt)", str(error)):
                raise
            run_zig(*command, *objects, _support_library(core), folder=folder)
        layout = (folder / "map").read_text(encoding="utf-8", errors="replace")
        image = read_image(core, (folder / "image").read_bytes(), layout)
    if missing := [name for name in entries if name not in image.symbols]:
        raise BuildError(f"No source defines {', '.join(missing)}.")
    return image


def _support_library(core: Core) -> Path:
    names = CORES[core]
    flags = ["-target", names.zig_target, f"-mcpu={names.zig_cpu}", "-OReleaseSmall"]
    flags += ["-fno-compiler-rt", "-fno-builtin"]
    flags += ["-ffunction-sections", "-fdata-sections", "-fno-unwind-tables"]
    source = zig_folder() / "lib" / "compiler_rt.zig"

    def build(folder: Path) -> None:
        run_zig("build-lib", *flags, source, "-femit-bin=support.a", folder=folder)

    return cached("support", digest(zig_identity(), tuple(flags)), build).absolute() / "support.a"


def read_image(core: Core, elf: bytes, layout: str = "") -> Image:
    """`layout` is lld's map file. Without it, `by_source` is empty."""
    from elftools.elf.constants import SH_FLAGS
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    file = ELFFile(io.BytesIO(elf))
    loaded = [s for s in file.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC]
    table = file.get_section_by_name(".symtab")
    assert isinstance(table, SymbolTableSection)
    placed = _sections_by_source(layout)
    return Image(
        core=core,
        elf=elf,
        flash_bytes=sum(s["sh_size"] for s in loaded if s["sh_type"] != "SHT_NOBITS"),
        static_ram_bytes=sum(s["sh_size"] for s in loaded if s["sh_flags"] & SH_FLAGS.SHF_WRITE),
        # Global symbols come last in the table, so they win over a static one of the same name.
        symbols={
            s.name: Symbol(s["st_value"], s["st_size"], s["st_info"]["type"] == "STT_FUNC")
            for s in table.iter_symbols()
            if s["st_shndx"] != "SHN_UNDEF" and s["st_info"]["type"] != "STT_FILE"
            if s.name and not s.name.startswith(("$", ".L"))
        },
        by_source={
            source: Size(*(sum(map(len, own[kind])) for kind in ("text", "rodata", "data", "bss")))
            for source, own in placed.items()
        },
        code_by_source={source: own["text"] for source, own in placed.items()},
        sections={s["sh_addr"]: s.data() for s in loaded if s["sh_size"]},
    )


def _sections_by_source(layout: str) -> dict[str, dict[str, list[range]]]:
    """The addresses of each source file's sections, by kind."""
    placed: dict[str, dict[str, list[range]]] = defaultdict(lambda: defaultdict(list))
    for address, size, origin, kind in _MAP_LINE.findall(layout):
        source = Path(origin).stem if origin.endswith(".c.o") else SUPPORT
        placed[source][kind].append(range(int(address, 16), int(address, 16) + int(size, 16)))
    return placed
