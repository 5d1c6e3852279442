"""Imports of optional libraries, with a message that names the extra to install."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str, feature: str) -> Iterator[None]:
    """Wrap the import statements of libraries that only the given extra installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{feature} needs the package {error.name!r}, which comes with pyde's {extra!r} "
            f"extra: install pyde-optimize[{extra}]",
            name=error.name,
        ) from error
