"""R functions, as reticulate wraps them."""

from collections.abc import Callable
from typing import Any

import numpy as np

_NA_INTEGER = -(2**31)


def is_r_function(func: object) -> bool:
    return getattr(func, "__module__", None) == "rpytools.call"


def adapt(func: Callable[..., Any]) -> Callable[..., Any]:
    """Any other function comes back as it is."""
    if not is_r_function(func):
        return func
    return lambda x, *args: _without_na(func(_plain(x), *args))


def _plain(value: Any) -> Any:
    """reticulate 1.28 converts no array of NumPy 2, but every version converts lists."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _without_na(value: Any) -> Any:
    """R's logical NA arrives as True, and its integer NA as the least 32-bit integer."""
    if isinstance(value, list):
        return [_without_na(item) for item in value]
    return np.nan if value is True or (isinstance(value, int) and value == _NA_INTEGER) else value
