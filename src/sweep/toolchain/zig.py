"""The clang and lld inside the `ziglang` package, and the cache of the objects they make."""

import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache, partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from sweep.config import UserError, cache_folder, cached, digest
from sweep.toolchain.sources import Sources, translation_unit

# No fused multiply-add, so that floats round alike on the host and on every core.
_FLAGS = ("-std=c99", "-ffreestanding", "-ffp-contract=off", "-fno-math-errno", "-nostdinc")


class BuildError(RuntimeError):
    """C that does not compile or link. The message is the tool's own."""


@cache
def zig_folder() -> Path:
    """Where the `ziglang` package is installed."""
    spec = find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise UserError("The C compiler is missing. Install it with `pip install ziglang`.")
    return Path(spec.origin).parent


@cache
def zig_identity() -> tuple[str, ...]:
    """What a cached product depends on besides its sources and flags."""
    return (version("ziglang"), sys.platform, platform.machine())


def run_zig(*arguments: str | Path, folder: Path) -> None:
    """Run zig in the folder."""
    # The global cache holds what zig builds of its own, such as a C library for Windows, which
    # takes a minute. Zig locks its entries, so processes can share it. The local cache would
    # only hold a second copy of our products.
    with tempfile.TemporaryDirectory(prefix="sweep-zig-") as scratch:
        caches = {
            "ZIG_GLOBAL_CACHE_DIR": str(cache_folder().absolute() / "zig"),
            "ZIG_LOCAL_CACHE_DIR": scratch,
        }
        done = subprocess.run(
            [zig_folder() / "zig", *arguments],
            cwd=folder,
            env=os.environ | caches,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    if done.returncode:
        raise BuildError(f"zig {arguments[0]} ended with status {done.returncode}:\n{done.stderr}")


def compile_objects(sources: Sources, flags: Sequence[str]) -> list[Path]:
    """An object `NAME.c.o` for each `.c` file, compiled only if it or a header of its is new."""
    objects = []
    for name in sorted(name for name in sources if name.endswith(".c")):
        unit = translation_unit(name, sources)
        key = digest(zig_identity(), _FLAGS, tuple(flags), name, sorted(unit.items()))
        objects.append(cached("objects", key, partial(_compile, name, unit, flags)) / f"{name}.o")
    return objects


def _compile(name: str, unit: Sources, flags: Sequence[str], folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="sweep-c-") as scratch:
        for file, text in unit.items():
            Path(scratch, file).write_text(text, encoding="utf-8")
        headers = ("-isystem", zig_folder() / "lib" / "include")
        output = ("-o", folder.absolute() / f"{name}.o")
        run_zig("clang", *_FLAGS, *flags, *headers, "-c", name, *output, folder=Path(scratch))
