"""Adds cf32 recordings as independent transmitters, without weft's emulator.

    mixture.py OUT SEED EBN0_DB BITS FILE:LEVEL_DB[:START]...

Each gets a random start, phase, carrier (within 1% of the sample rate) and
clock (within 30 ppm). EBN0_DB is all-in, of the first file at 0 dB, which
carries BITS.
"""
import sys

import numpy as np

REACH = 8
PHASES = 512


def on_own_clock(samples, ppm, fraction):
    offsets = np.arange(1 - REACH, REACH + 1)[:, None]
    offsets = offsets - np.arange(PHASES) / PHASES
    window = np.cos(np.pi * offsets / (2 * REACH)) ** 2
    taps = (np.sinc(offsets) * window).astype(np.float32)
    step = 1 + ppm * 1e-6
    times = fraction + step * np.arange(int((len(samples) - 1) / step))
    whole = times.astype(np.intp)
    phase = ((times - whole) * PHASES).astype(np.intp)
    padded = np.pad(samples, (REACH - 1, REACH + 1))
    return sum(padded[k:].take(whole) * taps[k].take(phase)
               for k in range(2 * REACH))


def main(out, seed, ebn0_db, bits, *inputs):
    random = np.random.default_rng(int(seed))
    fields = [text.split(":") for text in inputs]
    signals = [np.fromfile(field[0], np.complex64) for field in fields]
    bit_energy = np.sum(np.abs(signals[0]) ** 2) / float(bits)
    noise_power = bit_energy / 10 ** (float(ebn0_db) / 10)
    starts = [int(field[2]) if len(field) > 2
              else 20000 + random.integers(len(signals[0]) // 2)
              for field in fields]
    length = max(np.add(starts, [len(signal) for signal in signals])) + 30000
    air = random.standard_normal(2 * length, np.float32).view(np.complex64)
    air *= np.sqrt(noise_power / 2)
    for field, signal, start in zip(fields, signals, starts):
        heard = on_own_clock(signal, random.uniform(-30, 30), random.uniform())
        phase, carrier = random.uniform(), random.uniform(-0.01, 0.01)
        turn = np.exp(2j * np.pi * (phase + carrier * np.arange(len(heard))))
        gain = 10 ** (float(field[1]) / 20)
        air[start:start + len(heard)] += gain * heard * turn
    (0.1 * air / np.std(air)).astype(np.complex64).tofile(out)


main(*sys.argv[1:])
