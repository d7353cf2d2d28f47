"""A BER curve through your own channel. Usage: ber_curve.py [PROFILE]"""
import sys

import numpy as np
import weft

name = sys.argv[1] if len(sys.argv) > 1 else "sccpm-2rc"
stages = weft.Stages(weft.Profile(name))
rng = np.random.default_rng(1)
direct, echo = (10 / 11) ** 0.5, (1 / 11) ** 0.5
paths = weft.Paths(delays=[0, 2], gains=[direct, echo])
for ebn0 in (0.8, 1.0, 1.2, 1.4, 1.6):
    n0, errors, total = stages.noise_power(ebn0), 0, 0
    while total < 2e6:
        shape = (8 * stages.users, stages.payload_bytes)
        bits = stages.frame(rng.integers(256, size=shape, dtype=np.uint8))
        x = stages.modulate(stages.encode(bits))
        y = direct * x  # your channel; here, an echo
        y[2:] += echo * x[:-2]
        stages.add_noise(y, n0, rng)
        errors += np.count_nonzero(stages.receive(y, n0, paths) != bits)
        total += bits.size
    print(f"{ebn0:.1f} dB  {errors:7} errors in {total}  {errors / total:.2e}")
