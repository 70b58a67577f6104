"""What follows from a channel's kind. To add a kind, add a row to the table."""

from dataclasses import dataclass

from sweep.config import UserError, suggest

#: A site of the 10-10 system, in lower case.
ELECTRODE = r"(fp|af|ft|fc|tp|cp|po|f|c|t|p|o)(z|[1-9]|10)"


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One kind of body signal. The defaults assume nothing about it."""

    #: As `data.kind` and a bundle's manifest spell it.
    name: str
    #: As a sentence spells it.
    title: str
    #: A pattern that starts a word of a channel's name, in lower case.
    words: str | None = None
    #: A pattern for the whole name of one lead or electrode.
    sites: str | None = None
    #: Units that tell this kind where a channel's name does not.
    telling_units: tuple[str, ...] = ()
    #: Values in a unit of the same quantity are converted to this. Others keep their own.
    unit: str | None = None
    #: Whether a recording's channels of this kind are taken, and the rest left, by default.
    is_preferred: bool = False

    #: The default filter's band. None leaves that edge out.
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    #: Whether a frame's amplitude and its offset carry meaning, so that normalizing keeps them.
    keeps_amplitude: bool = True
    keeps_offset: bool = True
    #: The rate that a model sees by default. None keeps the sensor's.
    model_rate_hz: float | None = None
    #: Usual lengths of a window, shortest first, and the usual time between answers.
    window_seconds: tuple[float, ...] = (1, 2, 5)
    hop_seconds: float = 1

    #: The names of the front end's stages for it.
    quality_stage: str | None = None
    peak_detector: str | None = None
    #: For a signal of brief spikes, their width. Noise is then measured against their height.
    spike_seconds: float | None = None
    #: The special inputs on offer. The general ones suit every kind, and are not listed.
    inputs: tuple[str, ...] = ()
    #: The Arduino example that reads one channel of it from a common sensor board.
    example_sketch: str | None = None
    #: The changes that leave a label true, of: shift, noise, gain, wander, flip and stretch.
    augmentations: tuple[str, ...] = ("shift", "noise")


_TABLE = (
    Kind(
        name="ecg",
        title="ECG",
        words=r"e[ck]g",
        sites=r"(ml)?i{1,3}|av[rlf]|v[1-9xyz]?|mcl\d?",
        unit="mV",
        is_preferred=True,
        highpass_hz=0.5,
        lowpass_hz=40,
        keeps_amplitude=False,
        keeps_offset=False,
        model_rate_hz=100,
        window_seconds=(2.5, 5, 10, 20),
        quality_stage="quality_ecg",
        peak_detector="pan_tompkins",
        spike_seconds=0.1,
        inputs=("hrv", "rhythm", "rr", "wavelets"),
        example_sketch="ad8232",
        augmentations=("shift", "noise", "gain", "wander", "stretch"),
    ),
    Kind(
        name="eeg",
        title="EEG",
        words=r"eeg",
        sites=f"{ELECTRODE}({ELECTRODE})?",
        unit="uV",
        is_preferred=True,
        highpass_hz=0.5,
        lowpass_hz=40,
        keeps_amplitude=False,
        keeps_offset=False,
        model_rate_hz=100,
        window_seconds=(2, 4, 8, 16, 30),
        hop_seconds=2,
        quality_stage="quality_eeg",
        inputs=("bands", "slope"),
        augmentations=("shift", "noise", "gain", "wander"),
    ),
    Kind(
        name="ppg",
        title="PPG",
        words=r"ppg|(photo)?pleth|bvp",
        sites=r"ir|infrared|red|green|pulse",
        highpass_hz=0.5,
        lowpass_hz=8,
        keeps_amplitude=False,
        keeps_offset=False,
        model_rate_hz=50,
        window_seconds=(5, 10, 30),
        peak_detector="pulse",
        inputs=("hrv", "rhythm"),
        augmentations=("shift", "noise", "gain", "wander", "stretch"),
    ),
    Kind(
        name="emg",
        title="EMG",
        words=r"s?emg",
        unit="mV",
        highpass_hz=20,
        keeps_offset=False,
        window_seconds=(0.15, 0.25, 0.5),
        hop_seconds=0.1,
        augmentations=("shift", "noise", "gain", "flip"),
    ),
    Kind(
        name="eog",
        title="EOG",
        words=r"[hv]?eog|[lr]oc(?![a-z])",
        unit="uV",
        hop_seconds=0.5,
        augmentations=("shift", "noise", "gain", "stretch"),
    ),
    Kind(
        name="motion",
        title="motion",
        words=r"acc(el[a-z]*)?[xyz]?(?![a-z])|gyr|imu(?![a-z])|magnetom|magn?.?[xyz]$|[ag][xyz]$",
        telling_units=("g", "mg", "m/s^2", "deg/s", "rad/s"),
        unit="g",
        augmentations=("shift", "noise", "stretch"),
    ),
    Kind(
        name="eda",
        title="EDA",
        words=r"(eda|gsr|sc[lr])(?![a-z])|electrodermal|skin.?cond",
        telling_units=("uS",),
        unit="uS",
        model_rate_hz=8,
        window_seconds=(10, 30, 60),
        hop_seconds=5,
    ),
    Kind(
        name="respiration",
        title="respiration",
        words=r"resp(ir[a-z]*)?(?![a-z])|rsp(?![a-z])|breath|airflow",
        highpass_hz=0.05,
        lowpass_hz=3,
        keeps_offset=False,
        model_rate_hz=10,
        window_seconds=(15, 30, 60),
        hop_seconds=5,
        augmentations=("shift", "noise", "gain"),
    ),
    Kind(name="other", title="another signal"),
)
KINDS = {kind.name: kind for kind in _TABLE}
#: What a channel is taken for when it has no name, and when its name tells no kind.
NAMELESS, UNKNOWN = "ecg", "other"


def kind_named(name: str) -> Kind:
    """The table's row of that name."""
    if name not in KINDS:
        raise UserError(f"data.kind={name} is no kind of signal. {suggest(name, list(KINDS))}")
    return KINDS[name]
