"""The options that an application hands on to `pyde.optimize`."""

from collections.abc import Mapping
from typing import Any

_BUDGETS = ("max_evals", "max_generations", "max_time")
_SET_BY_THE_APPLICATION = (
    "args",
    "executor",
    "integrality",
    "maximize",
    "noisy",
    "vectorized",
    "x0",
)


def search_options(options: Mapping[str, Any], default_max_evals: int) -> dict[str, Any]:
    """Those that were given, and the default budget if there is no other."""
    if fixed := [name for name in _SET_BY_THE_APPLICATION if name in options]:
        raise TypeError(f"{fixed[0]} is not an option of this search")
    given = {name: value for name, value in options.items() if value is not None}
    return given if given.keys() & _BUDGETS else given | {"max_evals": default_max_evals}
