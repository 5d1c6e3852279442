"""Finds the shared library behind an address, and the same address in another process."""

import ctypes
import hashlib
import importlib
import os
import sys
from typing import NamedTuple

_loaded_digests: dict[str, str] = {}


class LocalAddressError(Exception):
    """An address that has no counterpart in another process."""


class Location(NamedTuple):
    path: str
    symbol: str | None  # None if the library does not export the function
    offset: int
    digest: str
    module: str | None  # if the library is an extension module, which importing sets up


if sys.platform == "win32":

    def _owner(address: int) -> tuple[str, int, str | None] | None:
        kernel, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p()
        by_address_and_uncounted = 0x4 | 0x2
        if not kernel.GetModuleHandleExW(
            by_address_and_uncounted, ctypes.c_void_p(address), ctypes.byref(handle)
        ):
            return None
        path = ctypes.create_unicode_buffer(32768)
        kernel.GetModuleFileNameW(handle, path, len(path))
        return path.value, handle.value or 0, None

    def _base(path: str) -> int:
        return ctypes.CDLL(path)._handle

else:

    class _DlInfo(ctypes.Structure):
        _fields_ = (
            ("path", ctypes.c_char_p),
            ("base", ctypes.c_void_p),
            ("symbol", ctypes.c_char_p),
            ("start", ctypes.c_void_p),
        )

    def _owner(address: int) -> tuple[str, int, str | None] | None:
        """The library's path and base address, and the symbol that starts at `address`."""
        info = _DlInfo()
        if not ctypes.CDLL(None).dladdr(ctypes.c_void_p(address), ctypes.byref(info)):
            return None
        symbol = os.fsdecode(info.symbol) if info.symbol and info.start == address else None
        return os.fsdecode(info.path or b""), info.base or 0, symbol

    def _base(path: str) -> int:
        library = ctypes.CDLL(path)
        if sys.platform == "darwin":
            dyld = ctypes.CDLL(None)
            dyld._dyld_get_image_name.restype = ctypes.c_char_p
            dyld._dyld_get_image_header.restype = ctypes.c_void_p
            for image in range(dyld._dyld_image_count()):
                if os.path.realpath(os.fsdecode(dyld._dyld_get_image_name(image))) == path:
                    return int(dyld._dyld_get_image_header(image))
            raise OSError(f"{path} is not among the loaded libraries")
        link_map, rtld_di_linkmap = ctypes.POINTER(ctypes.c_size_t)(), 2
        handle = ctypes.c_void_p(library._handle)
        ctypes.CDLL(None).dlinfo(handle, rtld_di_linkmap, ctypes.byref(link_map))
        return int(link_map[0])  # l_addr


def _digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _mapped_path(base: int) -> str | None:
    """Linux knows the whole path of a library that was loaded from another working folder."""
    try:
        with open("/proc/self/maps", "rb") as maps:
            lines = [line for line in maps if int(line.split(b"-")[0], 16) == base]
    except OSError:
        return None
    return os.fsdecode(lines[0].rstrip(b"\n").split(maxsplit=5)[-1]) if lines else None


def _module_at(path: str) -> str | None:
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if (
            isinstance(file, str)
            and file.endswith((".so", ".pyd"))
            and os.path.realpath(file) == path
        ):
            return name
    return None


def locate(address: int) -> Location:
    found = _owner(address)
    if found is None:
        raise LocalAddressError(
            "the native function lies in no shared library, as with a ctypes or cffi callback; "
            "give the Python function itself, or a function of a compiled library"
        )
    path, base, symbol = found
    path = os.path.realpath(_mapped_path(base) or path)
    if not os.path.isfile(path):
        raise LocalAddressError(f"the native function's library is no longer at {path}")
    return Location(path, symbol, address - base, _digest(path), _module_at(path))


def load(location: Location) -> int:
    """The address in this process. An exported function may come from a node's own build."""
    path = location.path
    if location.module:
        path = os.path.realpath(importlib.import_module(location.module).__file__ or path)
    if not os.path.isfile(path):
        raise FileNotFoundError(f"the library {path} must be at that path on every node")
    digest = _digest(path)
    if _loaded_digests.setdefault(path, digest) != digest:
        raise OSError(f"the library {path} has changed since this worker loaded it; restart it")
    if location.symbol:
        return ctypes.cast(ctypes.CDLL(path)[location.symbol], ctypes.c_void_p).value or 0
    if digest != location.digest:
        raise OSError(f"{path} is another build on this worker, and does not export the function")
    return _base(path) + location.offset
