"""The framing of a checkpoint, as docs/checkpoints.md describes it."""

import contextlib
import hashlib
import json
import os
import struct
from pathlib import Path
from typing import Any

MAGIC = b"PYDECKPT"
VERSION = 1

_PREFIX = struct.Struct("<8sQQQ")  # magic, version, sizes of the description and the state
_DIGEST_SIZE = 32


def write_file(path: Path, description: dict[str, Any], state: bytes | bytearray) -> None:
    """The last good file stays in place until the new one is whole and on the disk."""
    text = json.dumps(description).encode()
    parts = [_PREFIX.pack(MAGIC, VERSION, len(text), len(state)), text, state]
    path = path.resolve()
    draft = path.with_name(path.name + ".partial")
    digest = hashlib.sha256()
    try:
        with open(draft, "wb") as file:
            for part in parts:
                digest.update(part)
                file.write(part)
            file.write(digest.digest())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError):
            reason = f"cannot write the checkpoint: {error.strerror or error}"
            raise OSError(error.errno, reason, str(path)) from error
        raise


def read_file(path: Path) -> tuple[dict[str, Any], memoryview]:
    def refusal(cause: str) -> ValueError:
        return ValueError(f"the checkpoint {path} {cause}. The file is unchanged")

    with open(path, "rb") as file:
        prefix = file.read(_PREFIX.size)
        if not MAGIC.startswith(prefix[: len(MAGIC)]):
            raise refusal("is not a pyde checkpoint, or its first bytes are damaged")
        if len(prefix) < _PREFIX.size:
            raise refusal(f"is cut off after {len(prefix)} bytes")
        body = memoryview(file.read())
    _, version, text_size, state_size = _PREFIX.unpack(prefix)
    digest = hashlib.sha256(prefix)
    digest.update(body[:-_DIGEST_SIZE])
    intact = digest.digest() == body[-_DIGEST_SIZE:]
    if version > VERSION:
        raise refusal(
            f"has format version {version}, and this pyde reads up to {VERSION}: it comes from a "
            f"newer pyde{'' if intact else ', or is damaged'}"
        )
    missing = text_size + state_size + _DIGEST_SIZE - len(body)
    if not intact and missing > 0:
        raise refusal(f"is cut off or damaged: {missing} bytes are missing")
    if not intact or missing:
        raise refusal("is damaged: its checksum does not match")
    return json.loads(bytes(body[:text_size])), body[text_size:-_DIGEST_SIZE]
