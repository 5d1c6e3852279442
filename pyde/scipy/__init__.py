"""SciPy's `differential_evolution` on pyde's engine, so that only the import changes."""

from .._shared import needs_extra

with needs_extra("scipy", "pyde.scipy"):
    from ._front import differential_evolution

__all__ = ["differential_evolution"]
