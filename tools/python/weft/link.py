"""The profile, the transmitter and the channel emulator."""
import math
import os
from collections.abc import Mapping

import numpy as np

from ._arguments import Samples, address_of, assignments, octets, real, text
from ._arguments import unsigned, wrong_type
from ._library import Handle, check, library

_FIRST_CAPACITY = 1 << 16


class Profile:
    """A shipped profile or an INI file, with any keys changed.

    For example, Profile("mccdma", {"users.active": 4}).
    """

    def __init__(self, name: str | os.PathLike[str],
                 overrides: Mapping[str, object] | None = None) -> None:
        keys = assignments("overrides", {} if overrides is None else overrides)
        self._handle = Handle(
            library.weft_profile_open(text("name", name), keys),
            library.weft_profile_close)
        self.sample_rate: float = library.weft_profile_sample_rate(
            self._handle)


def handle_of(profile: Profile) -> Handle:
    if not isinstance(profile, Profile):
        raise wrong_type("profile", "a weft.Profile", profile)
    return profile._handle


class Transmitter:
    """Makes a burst of samples, of magnitude 1 at most, of each message."""

    def __init__(self, profile: Profile) -> None:
        source = handle_of(profile)
        self._handle = Handle(library.weft_transmitter_create(source),
                              library.weft_transmitter_destroy, source)

    def send(self, message: bytes) -> None:
        """Starts a burst. The last one must have been read to its end."""
        data = octets("message", message)
        check(library.weft_transmitter_send(self._handle, data, len(data)))

    def read(self, out: Samples) -> int:
        """Writes the burst's next samples, and returns how many."""
        address = address_of("out", out, np.complex64, writable=True)
        return int(library.weft_transmitter_read(self._handle, address,
                                                 len(out)))

    def burst(self, message: bytes) -> Samples:
        """Sends a message, and returns its whole burst."""
        self.send(message)
        samples = np.empty(_FIRST_CAPACITY, np.complex64)
        count = self.read(samples)
        while count == len(samples):
            samples.resize(2 * count, refcheck=False)
            count += self.read(samples[count:])
        samples.resize(count, refcheck=False)
        return samples


class Channel:
    """The emulator, with `models` such as "mc-b,hackrf".

    Its noise gives the signal of the profile's Transmitter this Eb/N0.
    """

    def __init__(self, profile: Profile, models: str = "awgn",
                 ebn0_db: float = math.inf, seed: int = 1) -> None:
        source = handle_of(profile)
        pointer = library.weft_channel_create(
            source, text("models", models), real("ebn0_db", ebn0_db),
            unsigned("seed", seed, 64))
        self._handle = Handle(pointer, library.weft_channel_destroy, source)

    def process(self, samples: Samples) -> Samples:
        """A clock offset makes the result longer or shorter."""
        address = address_of("samples", samples, np.complex64)
        out = np.empty(library.weft_channel_output_limit(len(samples)),
                       np.complex64)
        count = library.weft_channel_process(self._handle, address,
                                             len(samples), out.ctypes.data)
        return out[:int(count)]
