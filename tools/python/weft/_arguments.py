"""Checks of arguments. Nothing is converted, since that would be a copy."""
import ctypes
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Bits = NDArray[np.uint8]
Llrs = NDArray[np.float32]


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def address_of(name: str, array: NDArray[Any], dtype: type[np.generic],
               width: int | None = None, writable: bool = False) -> int:
    """Checks an array of one dimension or, with `width`, of such rows."""
    wanted = np.dtype(dtype)
    if not isinstance(array, np.ndarray):
        raise wrong_type(name, f"a NumPy array of {wanted}", array)
    if array.dtype != wanted:
        raise TypeError(f"{name} must have dtype {wanted}, not {array.dtype}; "
                        f"use .astype(numpy.{wanted})")
    row = () if width is None else (width,)
    if array.ndim == 0 or array.shape[1:] != row:
        shape = "(n,)" if width is None else f"(n, {width})"
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    if not (array.flags.c_contiguous and array.flags.aligned):
        raise ValueError(f"{name} must be contiguous and aligned; use .copy()")
    if writable and not array.flags.writeable:
        raise ValueError(f"{name} is read-only")
    return array.ctypes.data


def unsigned(name: str, value: int, bits: int) -> int:
    """ctypes would let a value that does not fit wrap around."""
    if not isinstance(value, numbers.Integral):
        raise wrong_type(name, "an integer", value)
    if not 0 <= int(value) < 1 << bits:
        raise ValueError(f"{name} must be from 0 to 2**{bits} - 1, "
                         f"not {value}")
    return int(value)


def real(name: str, value: float) -> float:
    if not isinstance(value, numbers.Real):
        raise wrong_type(name, "a number", value)
    return float(value)


def text(name: str, value: str | os.PathLike[str]) -> bytes:
    if not isinstance(value, (str, os.PathLike)):
        raise wrong_type(name, "a string", value)
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise ValueError(f"{name} holds a NUL character")
    return encoded


def octets(name: str, value: bytes) -> bytes:
    if not isinstance(value, (bytes, bytearray, memoryview)):
        raise wrong_type(name, "bytes", value)
    return bytes(value)


def assignments(name: str, keys: Mapping[str, object]) -> Any:
    """A C list of "key=value" that ends with NULL. None sets no key."""
    if not isinstance(keys, Mapping):
        raise wrong_type(name, "a dict of keys and values", keys)
    items = [text(name, f"{key}={_spell(value)}")
             for key, value in keys.items() if value is not None]
    return (ctypes.c_char_p * (len(items) + 1))(*items, None)


def _spell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, (list, tuple, np.ndarray)):
        return " ".join(map(str, value))
    return str(value)
