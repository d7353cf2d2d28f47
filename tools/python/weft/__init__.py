"""weft's modem, channel emulator and station, on NumPy arrays.

Samples are complex64, bits are uint8, and LLRs, ln(P(0)/P(1)), are float32.
Arrays go to libweft as they are, so they must be contiguous and of that very
type. A profile may be shared; any other object is for one thread at a time.
"""
from ._library import Error, library as _library
from .link import Channel, Profile, Transmitter
from .receiver import Frame, Receiver
from .stages import Paths, Stages
from .station import BROADCAST, Packet, Station

__all__ = ["BROADCAST", "Channel", "Error", "Frame", "Packet", "Paths",
           "Profile", "Receiver", "Stages", "Station", "Transmitter"]
__version__: str = _library.weft_version().decode()
