"""The rhythm input in NumPy, from the definitions in docs/features.md."""

import numpy as np
from scipy.signal import detrend

P_S = np.linspace(-0.29, -0.09, 11)
QRS_S = np.linspace(-0.07, 0.09, 17)
T_S = np.linspace(0.11, 0.41, 16)


def rhythm_features(peaks_s, signal, rate_hz):
    """Of up to 64 beats, by name."""
    median_s = np.median(np.diff(peaks_s))
    rr = np.minimum(np.diff(peaks_s) / median_s, 3)
    before, after = np.append(1, rr[:-1]), np.append(rr[1:], 1)
    steps, centred = np.diff(rr), rr - rr.mean()
    prematurity, pause = np.minimum(before, after) - rr, rr + after > 1.45
    earliest = np.argmax(np.where(pause, prematurity, -np.inf))
    pairs = np.column_stack([rr[:-1], rr[1:]])
    distances = np.abs(pairs[:, None] - pairs).max(axis=2) + np.diag(np.full(len(pairs), np.inf))

    beats = _shapes(peaks_s, signal, rate_hz)
    qrs = np.median(beats, axis=0)[11:28]
    beats *= np.sign(qrs.max() + qrs.min()) / np.ptp(qrs)
    median = np.median(beats, axis=0)
    p, qrs, t = np.split(median, [11, 28])
    qrs_correlation = np.corrcoef(qrs, beats[:, 11:28])[0, 1:]
    p_correlation = np.corrcoef(detrend(p), detrend(beats[:, :11]))[0, 1:]
    noise = detrend(beats[:, :11] - p).std(axis=1)
    heights = np.ptp(beats[:, 11:28], axis=1)
    usual = (qrs_correlation > 0.85) & (heights > 0.6) & (heights < 1.6)

    to_usual, to_unusual = usual[:-1] & usual[1:], usual[:-1] & ~usual[1:] & pause
    then_usual = np.append(usual[2:], True)
    early = (rr < 0.85) & (rr < 0.87 * before)
    usual_rr = rr[to_usual] if to_usual.any() else rr
    usual_steps = _or_zero(steps[to_usual[:-1] & to_usual[1:]])
    bumps = median[2:10] - (median[:8] + median[4:12]) / 2
    p_point, r_point = np.abs(bumps).argmax(), qrs.argmax()
    return {
        "rr_median_s": median_s,
        "rr_mean_s": rr.mean() * median_s,
        "rr_longest_s": rr.max() * median_s,
        "rr_p10": np.percentile(rr, 10),
        "rr_p90": np.percentile(rr, 90),
        "rr_iqr": np.percentile(rr, 75) - np.percentile(rr, 25),
        "step_median": np.median(np.abs(steps)),
        "step_p75": np.percentile(np.abs(steps), 75),
        "pnn50": np.mean(np.abs(steps) * median_s > 0.05),
        "lag2_step_median": np.median(_or_zero(np.abs(rr[2:] - rr[:-2]))),
        "lag1_correlation": centred[1:] @ centred[:-1] / (len(rr) * (rr.var() + 1e-6)),
        "lag2_correlation": centred[2:] @ centred[:-2] / (len(rr) * (rr.var() + 1e-6)),
        "nearest_pair": np.median(distances.min(axis=1)) if len(pairs) > 1 else 0,
        "prematurity": prematurity[earliest],
        "usual_rr_min": usual_rr.min(),
        "usual_rr_max": usual_rr.max(),
        "usual_rr_deviation": usual_rr.std(),
        "usual_rise": usual_steps.max(),
        "usual_fall": usual_steps.min(),
        "usual_step_median": np.median(np.abs(usual_steps)),
        "usual_step_outlier": _log(np.abs(usual_steps).max()) - _log(np.median(abs(usual_steps))),
        "early_usual_share": np.mean(early & to_usual),
        "early_unusual_share": np.mean(early & to_unusual),
        "prematurity_usual": _or_zero(prematurity[to_usual & then_usual]).max(),
        "prematurity_unusual": _or_zero(prematurity[to_unusual & then_usual]).max(),
        "earliest_p_correlation": p_correlation[earliest + 1],
        "earliest_noise": _log(noise[earliest]),
        "earliest_roughness": _log(np.sqrt(np.mean(np.diff(beats[earliest + 1, 28:], 2) ** 2))),
        "p_correlation_median": np.median(p_correlation),
        "p_correlation_p25": np.percentile(p_correlation, 25),
        "p_height": bumps[p_point],
        "p_time_s": P_S[2 + p_point],
        "p_to_noise": _log(detrend(p).std()) - _log(np.median(noise)),
        "q_depth": -qrs[: r_point + 1].min(),
        "s_depth": -qrs[r_point:].min(),
        "qrs_width_s": np.sqrt(np.cov(QRS_S[1:], aweights=np.diff(qrs) ** 2, ddof=0)),
        "qrs_area": np.abs(qrs).mean(),
        "st_level": t[0],
        "t_height": (t - t[0])[np.abs(t - t[0]).argmax()],
        "usual_share": usual.mean(),
        "qrs_correlation_p25": np.percentile(qrs_correlation, 25),
        "noise_median": _log(np.median(noise)),
        "noise_p90": _log(np.percentile(noise, 90)),
    }


def _shapes(peaks_s, signal, rate_hz):
    def at(after_s):
        return np.interp(np.add.outer(peaks_s, after_s) * rate_hz, np.arange(len(signal)), signal)

    p, t = ((at(times - 0.005) + at(times + 0.005)) / 2 for times in (P_S, T_S))
    beats = np.hstack([p, at(QRS_S), t])
    beats -= beats[:, 10:12].mean(axis=1, keepdims=True)
    step = np.abs(beats).max(axis=1, keepdims=True) / 127
    return np.round(beats / step) * step


def _or_zero(values):
    return values if len(values) else np.zeros(1)


def _log(size):
    return np.log(size + 0.01)
