"""A board: its core, its memory, and what turns instructions into time and energy."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt, Lt

from sweep.config import UserError, parse_size
from sweep.toolchain import Core

# The upper bound keeps out .inf, which YAML can spell, and a clock given in Hz.
_Positive = Annotated[float, Gt(0), Lt(1e6)]


@dataclass(frozen=True, kw_only=True)
class Board:
    """The keys of a file in conf/board."""

    name: str
    core: Core
    clock_mhz: _Positive
    flash: str | int
    ram: str | int
    #: What the default budget leaves to the application around the model.
    flash_reserve: str | int
    ram_reserve: str | int
    #: The series as ST's tool names it, such as stm32f4. None for another maker's part.
    st_target: str | None = None
    cycles_per_instruction: _Positive
    supply_volts: _Positive
    run_ma: _Positive
    sleep_ma: Annotated[float, Ge(0), Lt(1e6)]
    battery_mah: _Positive

    def __post_init__(self) -> None:
        for memory, left in (("flash", self.default_flash_bytes), ("ram", self.default_ram_bytes)):
            if left <= 0:
                raise UserError(
                    f"board.{memory}_reserve leaves nothing of board.{memory}="
                    f"{getattr(self, memory)}. Reserve less, or give the size a unit, as in 64KB."
                )
        if self.st_target is not None and not self.st_target.startswith("stm32"):
            raise UserError(
                f"board.st_target={self.st_target} is not an STM32 series. "
                "Write it as stm32f4, or null for another maker's part."
            )
        if self.sleep_ma > self.run_ma:
            raise UserError(
                f"board.sleep_ma={self.sleep_ma:g} is above board.run_ma={self.run_ma:g}. "
                "Give both in mA."
            )

    @property
    def clock_hz(self) -> float:
        return self.clock_mhz * 1e6

    @property
    def flash_bytes(self) -> int:
        return parse_size(self.flash, "board.flash")

    @property
    def ram_bytes(self) -> int:
        return parse_size(self.ram, "board.ram")

    @property
    def default_flash_bytes(self) -> int:
        return self.flash_bytes - _reserve_bytes(self.flash_reserve, "board.flash_reserve")

    @property
    def default_ram_bytes(self) -> int:
        return self.ram_bytes - _reserve_bytes(self.ram_reserve, "board.ram_reserve")

    def seconds(self, instructions: float) -> float:
        """An estimate: the emulator counts instructions, not cycles."""
        return instructions * self.cycles_per_instruction / self.clock_hz

    def energy_mj(self, instructions: float) -> float:
        """An estimate of what the core draws while it runs them."""
        return self.seconds(instructions) * self.run_ma * self.supply_volts

    def computing_mj_per_hour(self, duty_cycle: float) -> float:
        """An estimate of what the core draws in an hour, if it runs this share of the time."""
        return 3600 * duty_cycle * self.run_ma * self.supply_volts

    def battery_hours(self, duty_cycle: float) -> float:
        """An estimate for a core that runs this share of the time, and sleeps for the rest."""
        awake = min(duty_cycle, 1.0)
        return self.battery_mah / (awake * self.run_ma + (1 - awake) * self.sleep_ma)


def _reserve_bytes(value: str | int, key: str) -> int:
    return 0 if str(value).upper().rstrip("KMIB ") == "0" else parse_size(value, key)
