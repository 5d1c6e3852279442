from ..engine.conftest import ctrl_c, library, library_path, method  # noqa: F401
