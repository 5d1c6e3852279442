"""GLib's key files, with the line of every key, and a record of which keys were read."""

import difflib
import math
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from .._shared import read_text

MAX_BYTES = 1 << 24
MAX_KEYS = 10_000
MAX_ITEMS = 200_000

_BLANKS = " \t\f\v\xa0"
_ESCAPES = {"s": " ", "n": "\n", "t": "\t", "r": "\r", "\\": "\\", ";": ";"}
_ESCAPE = re.compile(r"\\(.)")
_ESCAPE_OR_SEPARATOR = re.compile(r"\\.|;")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_REMARK = re.compile(r"[\s;#]")
_HEADER = re.compile(r"\[([^\[\]]*)\]\s*(?:#.*)?")


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this one is probably a slip."""
    matches = difflib.get_close_matches(word[:80].lower(), list(known), n=1, cutoff=0.8)
    return matches[0] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f" (did you mean {match}?)" if match else ""


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _unescape(text: str) -> str:
    """An unknown escape stays as it is, since it is most likely part of a Windows path."""
    return _ESCAPE.sub(lambda at: _ESCAPES.get(at[1], at[0]), text) if "\\" in text else text


@dataclass
class Entry:
    """One `key=value` line."""

    path: str
    line: int
    key: str
    raw: str
    ends_in_blank: bool = False

    def remark(self, message: str) -> str:
        return f"{self.path}, line {self.line}: {self.key[:80]}: {message}"

    def error(self, message: str) -> ValueError:
        return ValueError(self.remark(message))

    def text(self) -> str:
        return _unescape(self.raw)

    def word(self) -> str:
        return self.text().partition("#")[0].strip(_BLANKS + ";")

    def choice(self, allowed: Collection[str]) -> str:
        word = self.word().lower()
        if word not in allowed:
            hint = suggestion(word, allowed)
            raise self.error(f"{shown(word)} is not supported{hint}; use {', '.join(allowed)}")
        return word

    def number(self, least: float = -math.inf, most: float = math.inf) -> float:
        """The leading number. A remark may follow it, but not the rest of `0,5`."""
        value = self.as_number(_REMARK.split(self.raw, maxsplit=1)[0])
        if not least <= value <= most:
            allowed = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise self.error(f"{value:g} is out of range; it must be {allowed}")
        return value

    def items(self) -> list[str]:
        if self.raw.count(";") > MAX_ITEMS:
            raise self.error(f"has more than {MAX_ITEMS:,} items")
        cuts = [at.start() for at in _ESCAPE_OR_SEPARATOR.finditer(self.raw) if at[0] == ";"]
        spans = zip([-1, *cuts], [*cuts, len(self.raw)], strict=True)
        items = [_unescape(self.raw[start + 1 : end].strip(_BLANKS)) for start, end in spans]
        if not items[-1] or (cuts and items[-1].startswith("#")):
            items.pop()
        return items

    def numbers(self) -> list[float]:
        return [self.as_number(item) for item in self.items()]

    def integers(self) -> list[int]:
        return [self.as_integer(item) for item in self.items()]

    def as_number(self, item: str) -> float:
        if _NUMBER.fullmatch(item) and math.isfinite(value := float(item)):
            return value
        hint = "; decimals follow a point, and ; separates items" if "," in item else ""
        raise self.error(f"{shown(item)} is not a finite number{hint}")

    def as_integer(self, item: str) -> int:
        value = self.as_number(item)
        if not value.is_integer():
            raise self.error(f"{shown(item)} is not a whole number")
        return int(value)


@dataclass
class Group:
    """The keys under one `[name]`. Those that nobody takes have had no effect."""

    path: str
    name: str
    entries: dict[str, Entry] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def take(self, key: str) -> Entry | None:
        self._taken.add(key)
        return self.entries.get(key)

    def require(self, key: str) -> Entry:
        if entry := self.take(key):
            return entry
        raise self.error(f"needs the key {key}")

    def number(
        self, key: str, default: float, least: float = -math.inf, most: float = math.inf
    ) -> float:
        entry = self.take(key)
        return entry.number(least, most) if entry else default

    def choice(self, key: str, default: str, allowed: Collection[str]) -> str:
        entry = self.take(key)
        return entry.choice(allowed) if entry else default

    def untaken(self) -> list[Entry]:
        return [entry for key, entry in self.entries.items() if key not in self._taken]

    def error(self, message: str) -> ValueError:
        return ValueError(f"{self.path}: [{self.name}] {message}")


def read_groups(path: str | os.PathLike[str]) -> dict[str, Group]:
    # Bytes of an unknown code page reach file names and the program as they are.
    text = read_text(path, limit=MAX_BYTES, legacy="mbcs" if os.name == "nt" else "ascii")
    return parse_groups(text, os.fspath(path))


def parse_groups(text: str, path: str) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    group, count = None, 0
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.strip(_BLANKS)
        if not line or line[0] in "#;":
            continue
        where = f"{path}, line {number}"
        if (count := count + 1) > MAX_KEYS:
            raise ValueError(f"{where}: the file has more than {MAX_KEYS:,} groups and keys")
        key, equals, value = line.partition("=")
        if header := _HEADER.fullmatch(line):
            name = header[1].strip(_BLANKS)
            group = groups.setdefault(name, Group(path, name))
        elif not (key and equals):
            raise ValueError(f"{where}: {shown(line)} is not a [group], a key=value or a # comment")
        elif group is None:
            raise ValueError(f"{where}: {shown(line)} comes before the first [group]")
        else:
            key, padded = key.rstrip(_BLANKS), " " in whole[len(whole.rstrip(_BLANKS)) :]
            group.entries[key] = Entry(path, number, key, value.lstrip(_BLANKS), padded)
    return groups
