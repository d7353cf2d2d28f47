"""libweft through ctypes: the declarations of weft.h, and its handles."""
import ctypes
import weakref
from ctypes import c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from ctypes import c_uint32, c_uint64
from pathlib import Path
from typing import Any

MessageHandler = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_size_t)
FrameHandler = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)
PacketHandler = ctypes.CFUNCTYPE(None, c_void_p, c_uint, c_void_p, c_size_t)

_P = c_void_p
_N = c_size_t

# The result, and then the parameters.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "last_error": (c_char_p,),
    "profile_open": (_P, c_char_p, _P),
    "profile_close": (None, _P),
    "profile_sample_rate": (c_double, _P),
    "transmitter_create": (_P, _P),
    "transmitter_destroy": (None, _P),
    "transmitter_send": (c_int, _P, _P, _N),
    "transmitter_read": (_N, _P, _P, _N),
    "channel_create": (_P, _P, c_char_p, c_double, c_uint64),
    "channel_destroy": (None, _P),
    "channel_output_limit": (_N, _N),
    "channel_process": (_N, _P, _P, _N, _P),
    "receiver_create": (_P, _P, MessageHandler, _P),
    "receiver_destroy": (None, _P),
    "receiver_report": (None, _P, FrameHandler, _P),
    "receiver_push": (None, _P, _P, _N),
    "receiver_flush": (None, _P),
    "receiver_reading": (c_double, _P, c_int),
    "frame_reading": (c_double, _P, c_int),
    "frame_payload": (_N, _P, _P, _N),
    "frame_bits": (_N, _P, _P, _N),
    "frame_llrs": (_N, _P, _P, _N),
    "stages_create": (_P, _P),
    "stages_destroy": (None, _P),
    "stages_reading": (c_double, _P, c_int),
    "stages_frame": (None, _P, _P, _N, _P),
    "stages_encode": (c_int, _P, _P, _N, _P),
    "stages_modulate": (c_int, _P, _P, c_uint32, _N, _P),
    "stages_add_noise": (c_int, _P, _P, _N, c_double, c_uint64),
    "stages_demodulate": (c_int, _P, _P, c_uint32, _N, c_double,
                          _N, _P, _P, _N, _P, _P),
    "stages_decode": (c_int, _P, _P, _N, _P),
    "station_create": (_P, c_uint, c_uint64, _P, PacketHandler, _P),
    "station_destroy": (None, _P),
    "station_send": (c_int, _P, c_uint, _P, _N),
    "station_push": (None, _P, _P, _N),
    "station_read": (_N, _P, _P, _N),
    "station_reading": (c_double, _P, c_int),
}


class Error(Exception):
    """libweft refused a call, for the reason given."""


def _load() -> ctypes.CDLL:
    folder = Path(__file__).resolve().parent
    try:
        path = (folder / "library.txt").read_text().strip()
        loaded = ctypes.CDLL(str(folder / path))
    except OSError as cause:
        raise ImportError(f"libweft was not found ({cause}); install weft, or "
                          "put build/python on PYTHONPATH") from cause
    for name, (result, *parameters) in _FUNCTIONS.items():
        function = getattr(loaded, "weft_" + name)
        function.restype = result
        function.argtypes = parameters
    return loaded


library = _load()


def _last_error() -> Error:
    return Error(library.weft_last_error().decode(errors="replace"))


def check(status: int) -> int:
    if status < 0:
        raise _last_error()
    return status


def _release(destroy: Any, pointer: int, needs: object) -> None:
    destroy(pointer)


class Handle:
    """Owns an object of libweft, and until its end whatever that `needs`."""

    def __init__(self, pointer: int | None, destroy: Any,
                 needs: object = None) -> None:
        if not pointer:
            raise _last_error()
        self._as_parameter_ = c_void_p(pointer)
        finalizer = weakref.finalize(self, _release, destroy, pointer, needs)
        finalizer.atexit = False  # another thread may still be using it
