"""The cores, as each tool names them."""

from dataclasses import dataclass
from typing import Literal

Core = Literal["cortex-m0plus", "cortex-m3", "cortex-m4f", "cortex-m7", "cortex-m33", "rv32imc"]


@dataclass(frozen=True, kw_only=True)
class CoreNames:
    """One core's names and flags."""

    instruction_set: Literal["thumb", "riscv"]
    clang_target: str
    #: For clang and gcc alike.
    flags: tuple[str, ...]
    zig_target: str
    zig_cpu: str
    unicorn_cpu: str


def _cortex(cpu: str, fpu: str | None, zig_cpu: str, unicorn_cpu: str) -> CoreNames:
    floats = (f"-mfpu={fpu}", "-mfloat-abi=hard") if fpu else ("-mfloat-abi=soft",)
    return CoreNames(
        instruction_set="thumb",
        clang_target="arm-none-eabi",
        flags=("-mthumb", f"-mcpu={cpu}", *floats),
        zig_target="thumb-freestanding-eabihf" if fpu else "thumb-freestanding-eabi",
        zig_cpu=zig_cpu,
        unicorn_cpu=f"UC_CPU_ARM_CORTEX_{unicorn_cpu}",
    )


CORES: dict[Core, CoreNames] = {
    "cortex-m0plus": _cortex("cortex-m0plus", None, "cortex_m0plus", "M0"),
    "cortex-m3": _cortex("cortex-m3", None, "cortex_m3", "M3"),
    "cortex-m4f": _cortex("cortex-m4", "fpv4-sp-d16", "cortex_m4+vfp4d16sp", "M4"),
    "cortex-m7": _cortex("cortex-m7", "fpv5-sp-d16", "cortex_m7+fp_armv8d16sp", "M7"),
    "cortex-m33": _cortex("cortex-m33", "fpv5-sp-d16", "cortex_m33+dsp+fp_armv8d16sp", "M33"),
    "rv32imc": CoreNames(
        instruction_set="riscv",
        clang_target="riscv32-none-elf",
        flags=("-march=rv32imc", "-mabi=ilp32", "-msmall-data-limit=0"),
        zig_target="riscv32-freestanding-none",
        zig_cpu="generic_rv32+m+c",
        # It has no FPU either, so a float instruction would fault.
        unicorn_cpu="UC_CPU_RISCV32_SIFIVE_E31",
    ),
}


def core_flags(core: Core) -> tuple[str, ...]:
    """The flags that select a core, for clang and for that core's gcc alike."""
    return CORES[core].flags
