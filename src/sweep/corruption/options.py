"""Which corruptions a trial trains with (conf/corrupt.yaml), and which a stress test applies."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le
from pydantic import Strict

from sweep.config import Config, parse
from sweep.corruption.kinds import Clock, Converter, Corruption, Gain, Hum, Noise
from sweep.corruption.noise import NoiseKind, NoiseRecords, Use, load_noise

# Strict, since `motion_db=false` would otherwise be taken for 0 dB.
Decibels = Annotated[float, Ge(-20), Le(100), Strict()]
#: One signal-to-noise ratio, several, or none.
Levels = Decibels | tuple[Decibels, ...] | None


@dataclass(frozen=True, kw_only=True)
class CorruptOptions:
    """The keys under `corrupt`."""

    muscle_db: Levels = None
    motion_db: Levels = None
    wander_db: Levels = None
    hum_db: Levels = None
    invert: bool = False
    gain: Annotated[float, Ge(0.01), Le(100)] | None = None
    clock: Annotated[float, Ge(0), Le(0.25)] | None = None
    bits: Annotated[int, Ge(2), Le(24)] | None = None
    nstdb: str = "auto"

    @property
    def noises(self) -> list[tuple[NoiseKind, float]]:
        levels: dict[NoiseKind, Levels] = {
            "muscle": self.muscle_db,
            "motion": self.motion_db,
            "wander": self.wander_db,
        }
        return [(kind, snr_db) for kind, own in levels.items() for snr_db in _listed(own)]

    def corruptions(self, records: NoiseRecords | None, use: Use) -> tuple[Corruption, ...]:
        """Without `records`, the `noises` are left out."""
        found: list[Corruption] = []
        if records:
            found += [Noise(kind, snr_db, records, use) for kind, snr_db in self.noises]
        found += [Hum(hz, snr_db) for snr_db in _listed(self.hum_db) for hz in (50, 60)]
        if self.invert:
            found.append(Gain(-1))
        if self.gain and self.gain != 1:
            found += [Gain(1 / self.gain), Gain(self.gain)]
        if self.clock:
            found += [Clock(-self.clock), Clock(self.clock)]
        if self.bits:
            found.append(Converter(self.bits))
        return tuple(found)


_STRESS = CorruptOptions(
    muscle_db=(18, 12, 6),
    motion_db=(18, 12, 6),
    wander_db=(18, 12, 6),
    hum_db=6,
    invert=True,
    gain=2,
    clock=0.02,
    bits=10,
)


def training_corruptions(config: Config) -> tuple[Corruption, ...]:
    """The corruptions that the config asks for. Each adds a copy of the training recordings."""
    options = _options(config)
    records = load_noise(options.nstdb, "corrupt.nstdb") if options.noises else None
    return options.corruptions(records, "train")


def describe_training(config: Config) -> list[str]:
    """The corruptions of a stored trial, in words. It needs no noise to be at hand."""
    options = _options(config)
    origin = "synthetic" if options.nstdb == "none" else "nstdb"
    noises = [f"{kind} noise, {snr_db:g} dB ({origin})" for kind, snr_db in options.noises]
    return [*noises, *map(str, options.corruptions(None, "train"))]


def stress_corruptions(records: NoiseRecords) -> tuple[Corruption, ...]:
    """The corruptions of the stress test, with the noise that is kept for testing."""
    return _STRESS.corruptions(records, "test")


def _options(config: Config) -> CorruptOptions:
    """A config that an earlier version stored has none."""
    return parse(CorruptOptions, config.get("corrupt") or {}, "corrupt")


def _listed(levels: Levels) -> tuple[float, ...]:
    if levels is None:
        return ()
    return levels if isinstance(levels, tuple) else (levels,)
