"""Each stage of the modem by itself, with no synchronisation."""
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Bits, Llrs, Samples, address_of, real, unsigned
from ._arguments import wrong_type
from ._library import Handle, check, library
from .link import Profile, handle_of


@dataclass(frozen=True, eq=False)
class Paths:
    """A known channel: each path's delay in samples, and its complex gain.

    With `hold`, `gains` has a row of them for every `hold` samples.
    """

    delays: Sequence[float] | NDArray[np.float64]
    gains: ArrayLike
    hold: int = 0


def _arrays_of(paths: Paths,
               samples: int) -> tuple[NDArray[np.float64], Samples, int]:
    if not isinstance(paths, Paths):
        raise wrong_type("paths", "a weft.Paths", paths)
    delays = np.array(paths.delays, np.float64)
    gains = np.ascontiguousarray(paths.gains, np.complex64)
    hold = unsigned("hold", paths.hold, 31)
    if delays.ndim != 1 or len(delays) == 0:
        raise ValueError("delays must have shape (paths,), with at least one, "
                         f"not {delays.shape}")
    shape = (-(-samples // hold), len(delays)) if hold else delays.shape
    if gains.shape != shape:
        raise ValueError(f"gains must have shape {shape}, not {gains.shape}")
    return delays, gains, hold


_CLEAR = Paths([0], [1])


class Stages:
    """frame, encode, modulate; then demodulate and decode, or receive.

    Payloads, bits and LLRs have a row for each frame. A slot of samples has
    a mean power of 1 and carries `users` frames; slots lie end to end. They
    are numbered from `first_slot`, on which both ends must agree.
    """

    def __init__(self, profile: Profile) -> None:
        source = handle_of(profile)
        self._handle = Handle(library.weft_stages_create(source),
                              library.weft_stages_destroy, source)
        readings = [library.weft_stages_reading(self._handle, reading)
                    for reading in range(6)]
        self._payload_bytes, self._frame_bits, self._code_bits = (
            int(reading) for reading in readings[:3])
        self._users, self._slot_samples = int(readings[3]), int(readings[4])
        self._bit_energy = float(readings[5])

    # They size the arrays that libweft writes, so they are read-only.
    @property
    def payload_bytes(self) -> int:
        return self._payload_bytes

    @property
    def frame_bits(self) -> int:
        return self._frame_bits

    @property
    def code_bits(self) -> int:
        return self._code_bits

    @property
    def users(self) -> int:
        return self._users

    @property
    def slot_samples(self) -> int:
        return self._slot_samples

    def noise_power(self, ebn0_db: float) -> float:
        """The power of complex noise in a sample that gives this Eb/N0."""
        return float(self._bit_energy / 10 ** (real("ebn0_db", ebn0_db) / 10))

    def frame(self, payloads: NDArray[np.uint8]) -> Bits:
        """Adds a CRC, by which decoders stop early, and scrambles."""
        address = address_of("payloads", payloads, np.uint8,
                             self.payload_bytes)
        bits = np.empty((len(payloads), self.frame_bits), np.uint8)
        library.weft_stages_frame(self._handle, address, len(bits),
                                  bits.ctypes.data)
        return bits

    def encode(self, bits: Bits) -> Bits:
        """The code bits of any bits, punctured and interleaved."""
        address = address_of("bits", bits, np.uint8, self.frame_bits)
        code_bits = np.empty((len(bits), self.code_bits), np.uint8)
        check(library.weft_stages_encode(self._handle, address, len(bits),
                                         code_bits.ctypes.data))
        return code_bits

    def modulate(self, code_bits: Bits, first_slot: int = 0) -> Samples:
        """The slots that carry the bits of any code."""
        address = address_of("code_bits", code_bits, np.uint8, self.code_bits)
        slots = _whole_slots("code_bits", len(code_bits), self.users)
        samples = np.empty(slots * self.slot_samples, np.complex64)
        check(library.weft_stages_modulate(
            self._handle, address, unsigned("first_slot", first_slot, 32),
            slots, samples.ctypes.data))
        return samples

    def add_noise(self, samples: Samples, power: float,
                  rng: np.random.Generator) -> None:
        """Adds complex Gaussian noise in place, far faster than NumPy does."""
        address = address_of("samples", samples, np.complex64, writable=True)
        if not isinstance(rng, np.random.Generator):
            raise wrong_type("rng", "a numpy.random.Generator", rng)
        check(library.weft_stages_add_noise(
            self._handle, address, len(samples), real("power", power),
            int(rng.integers(1 << 63))))

    def demodulate(self, samples: Samples, noise_power: float,
                   paths: Paths = _CLEAR, first_slot: int = 0) -> Llrs:
        """The LLRs of the code bits, from the channel alone."""
        llrs = np.empty((self._frames_in(samples), self.code_bits), np.float32)
        self._demodulate(samples, noise_power, paths, first_slot,
                         (llrs.ctypes.data, None))
        return llrs

    def receive(self, samples: Samples, noise_power: float,
                paths: Paths = _CLEAR, first_slot: int = 0) -> Bits:
        """The decisions of the whole receiver, detector and decoder."""
        bits = np.empty((self._frames_in(samples), self.frame_bits), np.uint8)
        self._demodulate(samples, noise_power, paths, first_slot,
                         (None, bits.ctypes.data))
        return bits

    def decode(self, llrs: Llrs) -> Bits:
        """The decisions of the code's decoder alone."""
        address = address_of("llrs", llrs, np.float32, self.code_bits)
        bits = np.empty((len(llrs), self.frame_bits), np.uint8)
        check(library.weft_stages_decode(self._handle, address, len(bits),
                                         bits.ctypes.data))
        return bits

    def _frames_in(self, samples: Samples) -> int:
        address_of("samples", samples, np.complex64)
        slots = _whole_slots("samples", len(samples), self.slot_samples)
        return slots * self.users

    def _demodulate(self, samples: Samples, noise_power: float, paths: Paths,
                    first_slot: int, outputs: tuple[int | None, ...]) -> None:
        delays, gains, hold = _arrays_of(paths, len(samples))
        check(library.weft_stages_demodulate(
            self._handle, samples.ctypes.data,
            unsigned("first_slot", first_slot, 32),
            len(samples) // self.slot_samples,
            real("noise_power", noise_power), len(delays), delays.ctypes.data,
            gains.ctypes.data, hold, *outputs))


def _whole_slots(name: str, length: int, slot_length: int) -> int:
    if length % slot_length:
        raise ValueError(f"{name} must fill whole slots: its length must be "
                         f"a multiple of {slot_length}, not {length}")
    return length // slot_length
