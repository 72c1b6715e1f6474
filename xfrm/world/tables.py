"""Reading TOML into typed tables, with errors that give the line and the nearest known key."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import msgspec
from msgspec import inspect

from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.files import read_text
from xfrm.spaces import respaced

T = TypeVar("T")
Keys = tuple[str | int, ...]

_STRING_OR_COMMENT = "|".join(
    [
        r'"""(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\\?\Z)',
        r"'''[\s\S]*?(?:'{3,5}|\Z)",
        r'"(?:\\.|[^"\\\n])*"?',
        r"'[^'\n]*'?",
        r"#.*",
    ]
)
_WORDS = {
    "`object`": "a table",
    "`object | null`": "a table",
    "`array`": "a list",
    "`str`": "a string",
    "`str | null`": "a string",
    "`str | array`": "a string or a list of strings",
    "`array | null`": "a list",
    "`int`": "a whole number",
    "`int | null`": "a whole number",
    "`float | null`": "a number",
    "`bool | null`": "true or false",
    "`float`": "a number",
    "`bool`": "true or false",
    "Object missing required field": "missing the key",
    "Invalid enum value": "unknown value",
}


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True, rename="kebab"):
    """A table of a scenario file. Subclass it and annotate its keys."""

    # msgspec.Meta would do this, but inside a union it crashes the interpreter (msgspec 0.23).
    def limit(self, key: str, low: float, high: float) -> None:
        """In `__post_init__`: refuse a number, or any in a list, that is out of range."""
        value = getattr(self, key)
        for number in value if isinstance(value, tuple) else [value]:
            if not low <= number <= high:
                name = key.replace("_", "-")
                raise ValueError(f"{name}: {number} is out of range; give {low:,} to {high:,}")


class Rate(Table, frozen=True):
    """How often a contingency strikes."""

    probability: float

    def __post_init__(self) -> None:
        self.limit("probability", 0, 1)


class Document:
    """A parsed TOML file that can report errors by line. Bad TOML raises `InputError`.

    If `text` is given, it is parsed in place of the file's content.
    """

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.file = str(path)
        text = read_text(path) if text is None else text
        self.text = respaced(text, _STRING_OR_COMMENT, self.file)
        self._changed: set[str] = set()
        try:
            self.data = tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at (?:line (\d+).*|end of document)\)", str(error))
            line = int(place[1]) if place and place[1] else self.text.rstrip().count("\n") + 1
            cause = str(error)[: place.start() if place else None]
            raise InputError(
                f"not valid TOML: {cause[0].lower()}{cause[1:]}",
                Origin(self.file, line),
                'lines look like key = "text", key = 0.5 or [table]',
            ) from None
        except (RecursionError, ValueError):
            raise InputError("a value is too large or too deep", Origin(self.file)) from None

    def change(self, changes: Mapping[str, object]) -> None:
        """Set top-level keys. Errors in them are then blamed on the changes, and not on a line."""
        self.data |= changes
        self._changed = set(changes)

    def convert(self, data: object, schema: type[T], keys: Keys = (), also: Keys = ()) -> T:
        """`data`, found at `keys`, as a `schema`. `also` are other keys that are known there."""
        problems = Problems()
        for where, message, hint in _unknown_names(data, inspect.type_info(schema), keys, also):
            with problems.gathered():
                self.reject(where, message, hint)
        problems.raise_any()
        try:
            return msgspec.convert(data, schema)
        except msgspec.ValidationError as error:
            cause, _, path = str(error).partition(" - at `$")
            for jargon, words in _WORDS.items():
                cause = cause.replace(jargon, words)
            path = _with_key(path, data, schema, str(error))
            self.reject((*keys, *_keys(path)), cause[0].lower() + cause[1:])

    def refuse_later(self, latest: int) -> None:
        """Raise `InputError` if the file's `format` is a later one than `latest`."""
        version = self.data.get("format")
        if isinstance(version, int) and version > latest:
            self.reject(("format",), f"this xfrm reads formats up to {latest}", "upgrade xfrm")

    def reject(self, keys: Keys, message: str, hint: str = "") -> NoReturn:
        """Raise an `InputError` about the value at `keys`, placed at its line.

        A message that starts with more keys and a colon is about the value that those lead to.
        """
        if more := re.match(r"([\w.\[\]-]+): ", message):
            keys, message = (*keys, *_keys(more[1])), message[more.end() :]
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)[1:]
        origin = Origin(self.file, self.line_of(keys))
        if keys and keys[0] in self._changed:
            origin = Origin(f"the changes to {Path(self.file).name}")
        raise InputError(f"{path}: {message}" if path else message, origin, hint)

    def line_of(self, keys: Keys) -> int:
        """The line on which the value at `keys` is set, as nearly as a scan of the text tells."""
        code = re.sub(r"(?m)^\s*?#.*$", lambda comment: "\n" * comment[0].count("\n"), self.text)
        position, previous = None, ""
        for key in keys:
            if isinstance(key, str):
                pattern, skip = rf"(?<![\w-]){re.escape(key)}[\"']?\s*[]=.]", 0
            else:
                pattern, skip = rf"{re.escape(previous)}\s*]]", key
            matches = list(re.compile(pattern).finditer(code, position or 0))
            if skip < len(matches):
                position = matches[skip].start()
            previous = str(key)
        return 0 if position is None else code.count("\n", 0, position) + 1


def _unknown_names(
    data: object, kind: inspect.Type, keys: Keys, also: Keys = ()
) -> Iterator[tuple[Keys, str, str]]:
    """Where each is, what is wrong, and a hint."""
    match kind, data:
        case inspect.UnionType(), _:
            for member in kind.types:
                yield from _unknown_names(data, member, keys)
        case inspect.CollectionType(), list():
            for index, item in enumerate(data):
                yield from _unknown_names(item, kind.item_type, (*keys, index))
        case inspect.DictType(), dict():
            for key, value in data.items():
                yield from _unknown_names(value, kind.value_type, (*keys, key))
        case inspect.LiteralType(), str() if data not in kind.values:
            yield keys, f'unknown value "{data}"', suggest(data, map(str, kind.values))
        case inspect.StructType(), dict():
            fields = {field.encode_name: field.type for field in kind.fields}
            noun = "contingency" if keys in (("truth",), ("model",)) else "key"
            for key, value in data.items():
                if key in fields:
                    yield from _unknown_names(value, fields[key], (*keys, key))
                else:
                    yield (*keys, key), f"unknown {noun}", suggest(key, [*fields, *map(str, also)])


def _with_key(path: str, data: Any, schema: type, complaint: str) -> str:
    """msgspec writes `[...]` for the key of a dictionary. It is the first that brings the error."""
    outer, dots, inner = path.partition("[...]")
    trial = deepcopy(data) if dots else {}
    table = reduce(getitem, _keys(outer), trial) if dots else {}
    for key, value in list(table.items()):
        table.clear()
        table[key] = value
        try:
            msgspec.convert(trial, schema)
        except msgspec.ValidationError as error:
            if str(error) == complaint:
                return f"{outer}.{key}{inner}"
    return path


def _keys(path: str) -> Keys:
    return tuple(int(n) if n else key for n, key in re.findall(r"\[(\d+)]|([\w-]+)", path))
