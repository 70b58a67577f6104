"""The limits that a firmware must keep, and by how much one misses them."""

from dataclasses import dataclass
from typing import Protocol

from sweep.config import Config, UserError, format_latency, format_size, parse_seconds, parse_size
from sweep.firmware import Board


class Costs(Protocol):
    """What a budget is compared with."""

    @property
    def flash_bytes(self) -> int: ...
    @property
    def ram_bytes(self) -> int: ...
    @property
    def latency_ms(self) -> float: ...
    @property
    def delay_s(self) -> float | None: ...
    @property
    def duty_cycle(self) -> float: ...


@dataclass(frozen=True)
class Excess:
    """Why a firmware does not fit, and by how much."""

    reason: str
    #: The overshoots as fractions of their limits, added up.
    miss: float


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The most flash, RAM and time that a firmware may take."""

    flash_bytes: int
    ram_bytes: int
    latency_ms: float | None = None
    delay_s: float | None = None

    @classmethod
    def of(cls, config: Config, board: Board) -> "Budget":
        """The config's `budget`, where a size left out is the board's."""
        default = cls(flash_bytes=board.default_flash_bytes, ram_bytes=board.default_ram_bytes)
        return default.overridden(config["budget"]).checked(board)

    def checked(self, board: Board) -> "Budget":
        if self.flash_bytes > board.flash_bytes or self.ram_bytes > board.ram_bytes:
            whole = Budget(flash_bytes=board.flash_bytes, ram_bytes=board.ram_bytes)
            raise UserError(
                f"The budget ({self}) is more than {board.name} has ({whole}). "
                "Lower it, or choose another board."
            )
        return self

    def overridden(self, limits: Config) -> "Budget":
        flash, ram, latency, delay = map(limits.get, ("flash", "ram", "latency", "delay"))
        return Budget(
            flash_bytes=self.flash_bytes if flash is None else parse_size(flash, "budget.flash"),
            ram_bytes=self.ram_bytes if ram is None else parse_size(ram, "budget.ram"),
            latency_ms=(
                self.latency_ms
                if latency is None
                else 1000 * parse_seconds(latency, "budget.latency")
            ),
            delay_s=self.delay_s if delay is None else parse_seconds(delay, "budget.delay"),
        )

    def excess(self, costs: Costs) -> Excess | None:
        misses = {}
        for name, used, limit in (
            ("flash", costs.flash_bytes, self.flash_bytes),
            ("RAM", costs.ram_bytes, self.ram_bytes),
        ):
            if used > limit:
                over = format_size(used - limit)
                misses[f"{name} {format_size(used)} is {over} over {format_size(limit)}"] = (
                    used / limit - 1
                )
        if self.latency_ms is not None and costs.latency_ms > self.latency_ms:
            misses[f"latency {format_latency(costs.latency_ms)} is over {self.latency_ms:g} ms"] = (
                costs.latency_ms / self.latency_ms - 1
            )
        if self.delay_s is not None and (delay_s := costs.delay_s or 0) > self.delay_s:
            misses[f"delay {delay_s:.3g} s is over {self.delay_s:g} s"] = delay_s / self.delay_s - 1
        if costs.duty_cycle > 1:
            misses[f"cannot keep up with the sensor (duty cycle {costs.duty_cycle:.0%})"] = (
                costs.duty_cycle - 1
            )
        return Excess("; ".join(misses), sum(misses.values())) if misses else None

    def __str__(self) -> str:
        limits = [f"{format_size(self.flash_bytes)} flash", f"{format_size(self.ram_bytes)} RAM"]
        if self.latency_ms is not None:
            limits.append(f"{self.latency_ms:g} ms")
        if self.delay_s is not None:
            limits.append(f"a delay of {self.delay_s:g} s")
        return ", ".join(limits)
