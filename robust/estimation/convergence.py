"""Whether a Markov chain has settled. A trace has a row per draw and a column per quantity."""

import numpy as np

from nominal.arrays import Floats

_PARTS = 4


def split_r_hat(trace: Floats) -> Floats:
    """Gelman and Rubin's ratio between the quarters of the trace. It is near 1 where they agree."""
    length = len(trace) // _PARTS
    parts = trace[: length * _PARTS].reshape(_PARTS, length, -1)
    within = parts.var(axis=1, ddof=1).mean(axis=0)
    return np.sqrt((length - 1) / length + parts.mean(axis=1).var(axis=0, ddof=1) / within)


def effective_draws(trace: Floats) -> Floats:
    """How many independent draws the trace is worth, by Geyer's initial monotone sequence."""
    length = len(trace) // 2 * 2
    spectrum = np.fft.rfft(trace - trace.mean(axis=0), 2 * len(trace), axis=0)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[:length]
    pairs = (covariances[0::2] + covariances[1::2]) / covariances[0]
    correlation_time = 2 * np.minimum.accumulate(np.maximum(pairs, 0.0)).sum(axis=0) - 1
    return len(trace) / np.maximum(correlation_time, 1.0)
