"""An image run in Unicorn, with its instructions counted and its stack measured."""

import ctypes
import mmap
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from sweep.toolchain.cores import CORES, Core
from sweep.toolchain.host import load_host
from sweep.toolchain.image import Image
from sweep.toolchain.sources import library_sources

# Flash and RAM are where sw_emulator.ld puts them. The gaps make a stray access a fault.
_FLASH, _RAM, _RETURN, _STACK_TOP, _SCRATCH = (
    0x0800_0000,
    0x2000_0000,
    0x0700_0000,
    0x3800_0000,
    0x6000_0000,
)
# A program may read here the low 32 bits of the count of instructions in the current call.
_COUNTER = 0x5000_0000
_STACK_BYTES = 128 * 1024
_PAGE_BYTES = 4096
_PAINT = b"\xa5"


class EmulationError(RuntimeError):
    """The emulated program faulted, or did not return."""


class _Counter(ctypes.Structure):
    """`sw_counter` of sw_counter.c."""

    _fields_ = (
        ("instructions", ctypes.c_uint64),
        ("limit", ctypes.c_uint64),
        ("flash", ctypes.c_void_p),
        ("lengths", ctypes.c_void_p),
        ("profile", ctypes.c_void_p),
        ("read_register", ctypes.c_void_p),
        ("stop", ctypes.c_void_p),
        ("flash_address", ctypes.c_uint32),
        ("sp_register", ctypes.c_int32),
        ("lowest_sp", ctypes.c_uint32),
        ("is_riscv", ctypes.c_uint32),
    )


@dataclass(frozen=True, kw_only=True)
class _Machine:
    """A core and its calling convention, in Unicorn's numbers."""

    architecture: int
    mode: int
    model: int
    sp: int
    pc: int
    link: int
    #: The first of these also holds the result.
    arguments: range
    stack_alignment: int
    return_address: int

    @classmethod
    def of(cls, core: Core) -> Self:
        import unicorn
        from unicorn import arm_const as arm
        from unicorn import riscv_const as riscv

        names = CORES[core]
        if names.instruction_set == "riscv":
            return cls(
                architecture=unicorn.UC_ARCH_RISCV,
                mode=unicorn.UC_MODE_RISCV32,
                model=getattr(riscv, names.unicorn_cpu),
                sp=riscv.UC_RISCV_REG_SP,
                pc=riscv.UC_RISCV_REG_PC,
                link=riscv.UC_RISCV_REG_RA,
                arguments=range(riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A7 + 1),
                stack_alignment=16,
                return_address=_RETURN,
            )
        return cls(
            architecture=unicorn.UC_ARCH_ARM,
            mode=unicorn.UC_MODE_THUMB,
            model=getattr(arm, names.unicorn_cpu),
            sp=arm.UC_ARM_REG_SP,
            pc=arm.UC_ARM_REG_PC,
            link=arm.UC_ARM_REG_LR,
            arguments=range(arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R3 + 1),
            stack_alignment=8,
            return_address=_RETURN | 1,
        )


@cache
def _counter_library() -> ctypes.CDLL:
    return load_host(library_sources("emulator/sw_counter.c"))


class Emulator:
    """Calls an image's functions. Memory lasts from one call to the next."""

    def __init__(self, image: Image, *, max_instructions: int = 20_000_000_000) -> None:
        import unicorn
        from unicorn.unicorn_py3.unicorn import Uc

        self._image = image
        self._scratch_end = _SCRATCH
        self._machine = machine = _Machine.of(image.core)
        self._cpu = Uc(machine.architecture, machine.mode)
        self._cpu.ctl_set_cpu_model(machine.model)

        code = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        self._writable = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        ends = [address + len(data) for address, data in image.sections.items()]
        flash_bytes = _whole_pages(max(end for end in ends if end < _RAM) - _FLASH)
        self._cpu.mem_map(_FLASH, flash_bytes, code)
        self._cpu.mem_map(_RETURN, _PAGE_BYTES, code)
        self._cpu.mem_map(_RAM, _whole_pages(max(*ends, _RAM) - _RAM), self._writable)
        self._cpu.mem_map(_STACK_TOP - _STACK_BYTES, _STACK_BYTES, self._writable)
        self.write(_STACK_TOP - _STACK_BYTES, _PAINT * _STACK_BYTES)
        for address, data in image.sections.items():
            self.write(address, data)
        self._count_blocks(flash_bytes, max_instructions)

    def _count_blocks(self, flash_bytes: int, limit: int) -> None:
        """Hook a C function to every basic block: a Python one is some ten times slower."""
        from unicorn import UC_HOOK_BLOCK, UC_PROT_READ
        from unicorn.unicorn_py3.unicorn import uclib

        self._flash = np.frombuffer(self.read(_FLASH, flash_bytes), np.uint16)
        self._lengths = np.zeros(len(self._flash), np.uint32)
        self._profile = np.zeros(len(self._flash), np.uint64)
        counter = _Counter(
            limit=limit,
            flash=self._flash.ctypes.data,
            lengths=self._lengths.ctypes.data,
            profile=self._profile.ctypes.data,
            read_register=ctypes.cast(uclib.uc_reg_read, ctypes.c_void_p),
            stop=ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p),
            flash_address=_FLASH,
            sp_register=self._machine.sp,
            lowest_sp=_STACK_TOP,
            is_riscv=CORES[self._image.core].instruction_set == "riscv",
        )
        page = mmap.mmap(-1, _PAGE_BYTES)
        page.write(bytes(counter))
        self._counter = _Counter.from_buffer(page)
        self._cpu.mem_map_ptr(_COUNTER, _PAGE_BYTES, UC_PROT_READ, ctypes.addressof(self._counter))
        status = uclib.uc_hook_add(
            self._cpu._uch,
            ctypes.byref(ctypes.c_size_t()),
            UC_HOOK_BLOCK,
            ctypes.cast(_counter_library().sw_count_block, ctypes.c_void_p),
            ctypes.byref(self._counter),
            ctypes.c_uint64(_FLASH),
            ctypes.c_uint64(_FLASH + flash_bytes - 1),
        )
        if status:
            raise EmulationError(f"Unicorn refused the instruction counter, with status {status}.")

    def address(self, symbol: str) -> int:
        return self._image.symbols[symbol].address

    def allocate(self, content: int | bytes) -> int:
        """The address of new memory outside the image's RAM, with these bytes or as many zeros."""
        data = bytes(content)
        address, size = self._scratch_end, _whole_pages(len(data))
        self._cpu.mem_map(address, size, self._writable)
        self._scratch_end += size + _PAGE_BYTES
        self.write(address, data)
        return address

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def call(self, symbol: str, *arguments: int) -> int:
        """Call a function of integers and pointers. The result is 32 bits, unsigned."""
        from unicorn.unicorn_py3.unicorn import UcError

        machine = self._machine
        words = [argument & 0xFFFF_FFFF for argument in arguments]
        for register, word in zip(machine.arguments, words, strict=False):
            self._cpu.reg_write(register, word)
        stacked = words[len(machine.arguments) :]
        sp = (_STACK_TOP - 4 * len(stacked)) & -machine.stack_alignment
        self.write(sp, struct.pack(f"<{len(stacked)}I", *stacked))
        self._cpu.reg_write(machine.sp, sp)
        self._cpu.reg_write(machine.link, machine.return_address)
        self._counter.instructions = 0
        try:
            self._cpu.emu_start(self.address(symbol), _RETURN)
        except UcError as error:
            raise EmulationError(f"{symbol} faulted in {self._place()}: {error}") from error
        if self._cpu.reg_read(machine.pc) != _RETURN:
            raise EmulationError(
                f"{symbol} was still in {self._place()} after {self.instructions:,} instructions."
            )
        return int(self._cpu.reg_read(machine.arguments[0]))

    @property
    def instructions(self) -> int:
        """The count for the latest call, with those that an IT block skips: each takes a cycle."""
        return int(self._counter.instructions)

    @property
    def stack_bytes(self) -> int:
        """The most stack that any call so far has used."""
        # Paint misses room that was reserved but never written; the stack pointer, sampled
        # between blocks, misses a function that is a single block.
        written = len(self.read(_STACK_TOP - _STACK_BYTES, _STACK_BYTES).lstrip(_PAINT))
        return max(-(-written // 4) * 4, _STACK_TOP - int(self._counter.lowest_sp))

    def profile(self) -> dict[str, int]:
        """Instructions by function over all calls so far, the busiest first."""
        return self._count_in(
            {
                name: [range(symbol.address, symbol.address + symbol.size_bytes)]
                for name, symbol in self._image.symbols.items()
                if symbol.is_function
            }
        )

    def profile_by_source(self) -> dict[str, int]:
        """The same by source file, which tells static functions of one name apart."""
        return self._count_in(self._image.code_by_source)

    def _count_in(self, places: Mapping[str, Sequence[range]]) -> dict[str, int]:
        counts = {
            name: sum(
                int(self._profile[(each.start - _FLASH) // 2 :][: len(each) // 2].sum())
                for each in addresses
            )
            for name, addresses in places.items()
        }
        return {name: n for name, n in sorted(counts.items(), key=lambda item: -item[1]) if n}

    def _place(self) -> str:
        pc = self._cpu.reg_read(self._machine.pc)
        for name, symbol in self._image.symbols.items():
            if symbol.is_function and 0 <= (pc | 1) - symbol.address < symbol.size_bytes:
                return name
        return f"{pc:#x}"


def _whole_pages(size_bytes: int) -> int:
    return max(1, -(-size_bytes // _PAGE_BYTES)) * _PAGE_BYTES
