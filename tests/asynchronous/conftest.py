from ..engine.conftest import ctrl_c, library_path, method  # noqa: F401
