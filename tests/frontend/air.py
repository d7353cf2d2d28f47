"""air.py IN OUT EXPRESSION: makes a cf32 file from x, IN at unit power."""
import sys

import numpy as np

random = np.random.default_rng(1)


def widen(x, ratio):
    """Resamples. Under a ratio of 1 it cuts off what does not fit."""
    x = np.pad(x, (30000, 20000 + -len(x) % 10000))
    size = round(len(x) * ratio)
    half = min(size, len(x)) // 2
    spectrum = np.fft.fft(x)
    wide = np.zeros(size, complex)
    wide[:half], wide[-half:] = spectrum[:half], spectrum[-half:]
    return np.fft.ifft(wide) * ratio


def turn(x, frequency, drift=0.0):
    n = np.arange(len(x))
    return x * np.exp(2j * np.pi * n * (frequency + 0.5 * drift * n))


def noise(x, level_db):
    deviation = (0.5 * 10 ** (level_db / 10)) ** 0.5
    return x + deviation * random.standard_normal(2 * len(x)).view(complex)


def keyed(x, frequency, level_db, period):
    """Adds a tone that is on for half of each period."""
    is_on = np.arange(len(x)) % period < period / 2
    return x + turn(is_on, frequency) * 10 ** (level_db / 20)


def clicks(x, level_db, length, period):
    return x + noise(0 * x, level_db) * (np.arange(len(x)) % period < length)


def clip(x, limit):
    return np.clip(x.view(float), -limit, limit).view(complex)


x = np.fromfile(sys.argv[1], np.complex64).astype(complex)
x /= np.sqrt(np.mean(abs(x) ** 2))
(0.002 * eval(sys.argv[3])).astype(np.complex64).tofile(sys.argv[2])
