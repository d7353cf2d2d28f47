"""Each stage by itself, for every shipped profile."""
import json
import math
import os
import subprocess
import sys
import unittest

import numpy as np
import weft

OTHER_FORMS = [
    ("pcss-r2", {"code.rate": "3/4"}),
    ("sccpm-2rc-bitwise", {"cpm.alphabet": 2}),
    ("sccpm-2rc-bitwise", {"code.generators": "none"}),
    ("mccdma", {"users.active": 3}),
    ("cdma4d-ra", {"users.active": 5}),
    ("dscdma-8psk", {"users.active": 3}),
]


def run_weft(*arguments):
    lines = subprocess.run([os.environ["WEFT"], *arguments, "--json"],
                           check=True, capture_output=True).stdout
    return [json.loads(line) for line in lines.splitlines()]


def shipped():
    folder = os.path.join(os.environ["WEFT_SOURCE"], "profiles")
    return sorted(name[:-4] for name in os.listdir(folder)
                  if name.endswith(".ini"))


def noise(rng, count, power):
    parts = rng.standard_normal(2 * count, np.float32)
    return (power / 2) ** 0.5 * parts.view(np.complex64)


def draw(stages, rng, slots):
    shape = (slots * stages.users, stages.payload_bytes)
    return stages.frame(rng.integers(256, size=shape, dtype=np.uint8))


class StagesTest(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def test_every_profile(self):
        for name, keys in [(name, {}) for name in shipped()] + OTHER_FORMS:
            with self.subTest(name, **keys):
                self.check_stages(weft.Stages(weft.Profile(name, keys)))

    def check_stages(self, stages):
        n0 = stages.noise_power(35)
        bits = draw(stages, self.rng, 2)
        code_bits = stages.encode(bits)
        x = stages.modulate(code_bits, first_slot=7)
        self.assertAlmostEqual(np.mean(abs(x) ** 2), 1, delta=0.15)
        y = 1j * x + noise(self.rng, len(x), n0)
        known = (n0, weft.Paths([0], [1j]), 7)
        self.assertTrue((stages.receive(y, *known) == bits).all())
        llrs = stages.demodulate(y, *known)
        self.assertTrue((stages.decode(llrs) == bits).all())
        certain = np.where(code_bits, -np.inf, np.inf).astype(np.float32)
        self.assertTrue((stages.decode(certain) == bits).all())

        # Bits that are no code word pass as well. A few err without noise in
        # the fastest modes, whose peaks are clipped.
        free = self.rng.integers(2, size=code_bits.shape, dtype=np.uint8)
        llrs = stages.demodulate(stages.modulate(free), n0)
        self.assertLess(np.mean((llrs < 0) != free), 0.01)

    def test_decoders_correct_errors_by_the_size_of_the_llrs(self):
        for name in ("mccdma-best", "dscdma-conv2", "dscdma-best", "pcss-r2",
                     "sccpm-2rc", "sccpm-2rc-bitwise", "sccpm-octal",
                     "cdma4d-ldpc", "mode-5", "mode-12"):
            with self.subTest(name):
                stages = weft.Stages(weft.Profile(name))
                shape = (3, stages.frame_bits)
                bits = self.rng.integers(2, size=shape, dtype=np.uint8)
                llrs = 8 - 16 * stages.encode(bits).astype(np.float32)
                llrs[self.rng.random(llrs.shape) < 0.004] *= -0.1
                self.assertTrue((stages.decode(llrs) == bits).all())

    def test_uncoded_errors_follow_the_closed_form(self):
        stages = weft.Stages(weft.Profile("cdma4d-uncoded"))
        bits = draw(stages, self.rng, 40000 // stages.frame_bits)
        x = stages.modulate(stages.encode(bits))
        n0 = stages.noise_power(2)
        llrs = stages.demodulate(x + noise(self.rng, len(x), n0), n0)
        expected = 0.5 * math.erfc(10 ** 0.1)
        ber = np.mean(stages.decode(llrs) != bits)
        self.assertAlmostEqual(ber / expected, 1, delta=0.1)
        predicted = np.mean(1 / (1 + np.exp(abs(llrs))))
        self.assertAlmostEqual(predicted / expected, 1, delta=0.1)

    def test_gains_may_change_from_slot_to_slot(self):
        stages = weft.Stages(weft.Profile("mccdma"))
        bits = draw(stages, self.rng, 3)
        gains = np.array([[1, 0.5j], [-1, 0.3], [0.4j, -1]], np.complex64)
        x = stages.modulate(stages.encode(bits))
        held = gains.repeat(stages.slot_samples, axis=0)
        y = held[:, 0] * x + held[:, 1] * np.roll(x, 9)
        paths = weft.Paths([0, 9], gains, hold=stages.slot_samples)
        self.assertTrue((stages.receive(y, 1e-3, paths) == bits).all())
        self.assertGreater(np.mean(stages.receive(y, 1e-3) != bits), 0.2)

    def test_extreme_channels_give_no_nan(self):
        channels = [weft.Paths([0], [0]), weft.Paths([65536], [1e6]),
                    weft.Paths(np.arange(64) * 40.3, np.ones(64))]
        for name in ("mccdma", "dscdma-best", "pcss-r2", "sccpm-2rc",
                     "cdma4d-ra", "mode-7", "mode-10", "16qam", "msk"):
            stages = weft.Stages(weft.Profile(name))
            y = noise(self.rng, stages.slot_samples, 1)
            y[::100] = np.nan
            for paths, n0 in zip(channels, (0, 1e10, 1)):
                with self.subTest(name, n0=n0):
                    llrs = stages.demodulate(y, n0, paths)
                    self.assertFalse(np.isnan(llrs).any())
                    self.assertLessEqual(stages.decode(0 * llrs).max(), 1)

    def test_the_example_draws_the_curve_of_a_sweep(self):
        example = os.path.join(os.environ["WEFT_SOURCE"],
                               "tools/example/ber_curve.py")
        output = subprocess.run([sys.executable, example, "mccdma-uncoded"],
                                check=True, capture_output=True).stdout
        curve = [float(line.split()[-1]) for line in output.splitlines()]
        points = run_weft("sweep", "mccdma-uncoded", "--sync", "ideal",
                          "--channel", "echo", "--ebn0", "0.8:0.2:1.6",
                          "--min-errors", "0", "--max-bits", "1e6")
        swept = [point["ber"] for point in points if "ber" in point]
        np.testing.assert_allclose(curve, swept, rtol=0.05)
