"""The live receiver, and its report of each frame."""
import ctypes
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arguments import Bits, Llrs, Samples, address_of
from ._library import FrameHandler, Handle, MessageHandler, library
from .link import Profile, handle_of

Item = TypeVar("Item")


def drain(items: list[Item]) -> list[Item]:
    taken = items.copy()
    items.clear()
    return taken


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame that was found, good or bad."""

    ok: bool               # its CRC holds
    burst: int             # counts the bursts found, from 1
    index: int             # among its burst's frames
    position: float        # of its slot's first sample
    snr_db: float          # across the sample rate
    carrier_offset: float  # cycles a sample
    clock_ppm: float
    iterations: int
    payload: bytes
    bits: Bits             # the decisions, as Stages.encode takes them
    llrs: Llrs | None      # of the code bits, before decoding


def _fetch(function: Any, frame: int, dtype: type[np.generic]) -> NDArray[Any]:
    values = np.empty(function(frame, None, 0), dtype)
    function(frame, values.ctypes.data, len(values))
    return values


def _read_frame(frame: int, with_llrs: bool) -> Frame:
    ok, burst, index, position, snr_db, offset, ppm, iterations = (
        library.weft_frame_reading(frame, reading) for reading in range(8))
    return Frame(
        bool(ok), int(burst), int(index), position, snr_db, offset, ppm,
        int(iterations),
        _fetch(library.weft_frame_payload, frame, np.uint8).tobytes(),
        _fetch(library.weft_frame_bits, frame, np.uint8),
        _fetch(library.weft_frame_llrs, frame, np.float32)
        if with_llrs else None)


class Receiver:
    """Finds the profile's bursts in samples, and is told nothing else.

    With `reports` it keeps a Frame for take_frames() of each one that it
    finds; with `llrs`, these hold LLRs too.
    """

    def __init__(self, profile: Profile, reports: bool = False,
                 llrs: bool = False) -> None:
        source = handle_of(profile)
        messages: list[bytes] = []
        frames: list[Frame] = []
        on_message = MessageHandler(lambda _, data, length: messages.append(
            ctypes.string_at(data, length)))
        on_frame = FrameHandler(
            lambda _, frame: frames.append(_read_frame(frame, llrs)))
        self._messages, self._frames = messages, frames
        self._handle = Handle(
            library.weft_receiver_create(source, on_message, None),
            library.weft_receiver_destroy, (source, on_message, on_frame))
        if reports or llrs:
            library.weft_receiver_report(self._handle, on_frame, None)

    def push(self, samples: Samples) -> list[bytes]:
        """Returns the messages that have now arrived whole."""
        address = address_of("samples", samples, np.complex64)
        library.weft_receiver_push(self._handle, address, len(samples))
        return drain(self._messages)

    def flush(self) -> list[bytes]:
        """As push(), where the samples stop or break."""
        library.weft_receiver_flush(self._handle)
        return drain(self._messages)

    def take_frames(self) -> list[Frame]:
        """The reports since the last call."""
        return drain(self._frames)

    def readings(self) -> dict[str, float]:
        """Counts, and estimates that are NaN before the first burst."""
        names = ("frames_ok", "frames_bad", "frames_missed", "ebn0_db",
                 "carrier_offset", "clock_ppm")
        return {name: library.weft_receiver_reading(self._handle, reading)
                for reading, name in enumerate(names)}
