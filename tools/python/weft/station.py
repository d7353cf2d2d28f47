"""A two-way station whose packets and samples pass through the caller."""
import ctypes
import secrets
from typing import NamedTuple

import numpy as np

from ._arguments import Samples, address_of, assignments, octets, unsigned
from ._library import Handle, PacketHandler, check, library
from .receiver import drain

BROADCAST = 255


class Packet(NamedTuple):
    source: int
    data: bytes


class Station:
    """As `weft station`. Its only clock is the count of samples pushed.

    The options are rate, half_duplex, latency, turnaround, mode, duty and
    call. Peers notice a restart by a new seed, so give one only in a
    simulation.
    """

    def __init__(self, address: int, seed: int | None = None,
                 **options: object) -> None:
        packets: list[Packet] = []
        on_packet = PacketHandler(
            lambda _, source, data, length: packets.append(
                Packet(source, ctypes.string_at(data, length))))
        keys = {f"station.{key}": value for key, value in options.items()}
        pointer = library.weft_station_create(
            unsigned("address", address, 32),
            unsigned("seed", secrets.randbits(64) if seed is None else seed,
                     64),
            assignments("options", keys), on_packet, None)
        self._handle = Handle(pointer, library.weft_station_destroy, on_packet)
        self._packets = packets

    def send(self, destination: int, packet: bytes) -> bool:
        """Queues a packet. False, with nothing queued, if there is no room."""
        data = octets("packet", packet)
        return check(library.weft_station_send(
            self._handle, unsigned("destination", destination, 32), data,
            len(data))) == 0

    def push(self, samples: Samples) -> list[Packet]:
        """Takes received samples, and returns the packets delivered."""
        address = address_of("samples", samples, np.complex64)
        library.weft_station_push(self._handle, address, len(samples))
        return drain(self._packets)

    def skip(self, count: int) -> None:
        """Lets the time of `count` samples pass unheard."""
        library.weft_station_push(self._handle, None,
                                  unsigned("count", count, 31))

    def read(self, out: Samples) -> int:
        """Writes the samples to send, and returns how many: 0 between turns.

        Call it after each push() or skip(). A turn must go out with no gap.
        """
        address = address_of("out", out, np.complex64, writable=True)
        return int(library.weft_station_read(self._handle, address, len(out)))

    def readings(self) -> dict[str, float]:
        names = ("idle", "mode", "bytes_sent", "bytes_received",
                 "retransmissions", "packets_dropped", "goodput_bps",
                 "rtt_seconds")
        return {name: library.weft_station_reading(self._handle, reading)
                for reading, name in enumerate(names)}
