"""Records of noise: those of the MIT-BIH Noise Stress Test Database, or synthetic ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sweep.config import UserError, cache_folder, digest
from sweep.data import Reading, read_signal
from sweep.data.download import obtain

NoiseKind = Literal["muscle", "motion", "wander"]
#: Training has the first half of each record, and testing the second.
Use = Literal["train", "test"]

_URL = "https://physionet.org/files/nstdb/1.0.0/"
_RECORDS: dict[NoiseKind, str] = {"muscle": "ma", "motion": "em", "wander": "bw"}
_RATE_HZ = 360
_SHORTEST_SECONDS = 10

_SYNTHETIC_SECONDS = 1800
#: The band of each synthetic noise, and by how much its level varies, in dB.
_SYNTHETIC: dict[NoiseKind, tuple[tuple[float, float], float]] = {
    "muscle": ((5.0, 100.0), 5.0),
    "motion": ((0.5, 8.0), 4.0),
    "wander": ((0.05, 0.5), 2.0),
}
_LEVEL_BAND_HZ = (0.01, 0.2)


@dataclass(frozen=True)
class NoiseRecords:
    """A record of each kind of noise, to draw stretches from."""

    name: Literal["nstdb", "synthetic"]
    #: A hash of the content.
    fingerprint: str
    #: [channels, samples] of each kind.
    records: Mapping[NoiseKind, NDArray[np.float32]] = field(repr=False, compare=False)

    def draw(
        self, kind: NoiseKind, use: Use, rate_hz: float, count: int, rng: np.random.Generator
    ) -> NDArray[np.float32]:
        """`count` samples from a random place. It turns back at an end, so there is no step."""
        channels = _resampled_half(self, kind, use, rate_hz)
        loop = channels[rng.integers(len(channels))]
        return np.asarray(loop[(rng.integers(len(loop)) + np.arange(count)) % len(loop)])


def choose_noise(nstdb: str) -> str:
    """The setting with `auto` decided, and a folder's path made absolute."""
    if nstdb == "auto":
        return "download" if _cached_folder() else "none"
    if nstdb in ("download", "none") or "://" in nstdb:
        return nstdb
    return str(Path(nstdb).expanduser().absolute())


def load_noise(nstdb: str, key: str) -> NoiseRecords:
    """`nstdb` is auto, download, none, a folder or a mirror's URL. `key` names it in errors."""
    source = choose_noise(nstdb)
    if source == "none":
        return _synthetic()
    if source == "download":
        source = str(_cached_folder() or _URL)
    if "://" not in source and not Path(source).is_dir():
        raise UserError(
            f"{key}={nstdb} is not a folder. Give the folder that holds nstdb's records ma, em and "
            f"bw; or {key}=download; or {key}=none for synthetic noise."
        )
    try:
        return _read(source)
    except UserError as error:
        raise UserError(str(error).replace("data.path", key)) from error


def _cached_folder() -> Path | None:
    """A download is put in its place only once its checksum has matched."""
    files = [f"{name}.{ending}" for name in _RECORDS.values() for ending in ("hea", "dat")]
    folders = sorted((cache_folder() / "downloads").glob("nstdb-*"))
    return next((each for each in folders if all((each / f).is_file() for f in files)), None)


@cache
def _read(source: str) -> NoiseRecords:
    pattern = rf"({'|'.join(_RECORDS.values())})\.(hea|dat)"
    files = obtain("nstdb", None if "://" in source else source, source, pattern, "em.hea")
    headers = {file.stem.lower(): file for file in files if file.suffix.lower() == ".hea"}
    records = {}
    for kind, name in _RECORDS.items():
        if name not in headers:
            raise UserError(f"nstdb's record of {kind} noise, {name}, is missing. Check data.path.")
        signal = read_signal(headers[name], Reading())
        values = np.array([channel.values for channel in signal.channels], np.float32)
        is_sound = np.isfinite(values).all() and np.ptp(values, axis=1).all()
        if signal.rate_hz != _RATE_HZ or signal.seconds < _SHORTEST_SECONDS or not is_sound:
            raise UserError(
                f"{headers[name]} is not nstdb's record, which is unbroken noise at {_RATE_HZ} Hz. "
                "Check data.path."
            )
        records[kind] = values
    return NoiseRecords("nstdb", digest(*(each.tobytes() for each in records.values())), records)


@cache
def _synthetic() -> NoiseRecords:
    """Gaussian noise in a band, whose level rises and falls over seconds."""
    from scipy import signal

    rng = np.random.default_rng(0)

    def in_band(band_hz: tuple[float, float]) -> NDArray[np.float64]:
        sections = signal.butter(2, band_hz, "bandpass", fs=_RATE_HZ, output="sos")
        values = signal.sosfilt(sections, rng.normal(size=(1, _SYNTHETIC_SECONDS * _RATE_HZ)))
        return np.asarray(values / values.std())

    records = {
        kind: (in_band(band_hz) * 10 ** (spread_db / 20 * in_band(_LEVEL_BAND_HZ))).astype("f4")
        for kind, (band_hz, spread_db) in _SYNTHETIC.items()
    }
    return NoiseRecords("synthetic", digest(*(v.tobytes() for v in records.values())), records)


@lru_cache(maxsize=6)
def _resampled_half(
    noise: NoiseRecords, kind: NoiseKind, use: Use, rate_hz: float
) -> NDArray[np.float32]:
    """Forwards and then backwards, so that it can be played in a loop."""
    from scipy.signal import resample_poly

    half = np.array_split(noise.records[kind], 2, axis=1)[use == "test"]
    ratio = Fraction(rate_hz / _RATE_HZ).limit_denominator(_RATE_HZ)
    half = half - half.mean(axis=1, keepdims=True)
    half = resample_poly(half, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
    return np.hstack([half, half[:, ::-1]]).astype(np.float32)
