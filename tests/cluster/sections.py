"""A checkpoint's state, read and written as docs/checkpoints.md describes it."""

import struct


def _entries(content):
    while content:
        name, size = struct.unpack_from("<24sQ", content)
        yield name.rstrip(b"\0").decode(), bytes(content[32 : 32 + size])
        content = content[32 + size :]


def _joined(entries):
    return b"".join(struct.pack("<24sQ", name.encode(), len(body)) + body for name, body in entries)


def read_sections(state):
    """{section: (version, {record: bytes})}"""
    return {
        name: (int.from_bytes(body[:8], "little"), dict(_entries(body[8:])))
        for name, body in _entries(state)
    }


def write_sections(sections):
    return _joined(
        (name, version.to_bytes(8, "little") + _joined(records.items()))
        for name, (version, records) in sections.items()
    )
