"""Reading a bag's SQLite file in the order in which it was written, without ever writing to it."""

from __future__ import annotations

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from xfrm.bags.files import not_a_bag
from xfrm.bags.records import CUT, DAMAGED, Gap, Message, Topic, Wanted
from xfrm.bags.sqlite_pages import is_whole, salvaged


def read_sqlite(file: Path, wanted: Wanted, shown: Path, scratch: Path) -> Iterator[Message | Gap]:
    """The messages of the wanted topics. Errors name the path `shown`.

    If a crash has left a journal beside the file, both are copied to `scratch` and merged there.
    """
    journals = [Path(f"{file}{suffix}") for suffix in ("-wal", "-journal")]
    if journals := [each for each in journals if each.is_file() and each.stat().st_size]:
        file, *_ = (Path(shutil.copyfile(each, scratch / each.name)) for each in (file, *journals))
        with closing(sqlite3.connect(file)) as database, suppress(sqlite3.DatabaseError):
            database.execute("PRAGMA journal_mode = DELETE")

    uri = f"{file.resolve().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        database.text_factory = lambda data: data.decode(errors="replace")
        # Without this, SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        tables = {name for (name,) in _rows(database, "SELECT name FROM sqlite_master")}
        if is_whole(file) and not {"topics", "messages"} <= tables:
            raise not_a_bag(shown, is_ros1=False)
        topics = {number: topic for number, topic in _topics(database) if wanted(topic)}
        if not is_whole(file):
            yield from salvaged(file, topics)
            yield CUT
            return

        numbers = ", ".join(str(int(number)) for number in topics)
        query = f"SELECT id, topic_id, timestamp, data FROM messages WHERE topic_id IN ({numbers})"
        latest = 0
        try:
            for row, number, time, data in database.execute(f"{query} ORDER BY id"):
                latest = row
                yield Message(topics[number], time, data)
        except sqlite3.DatabaseError:
            yield from salvaged(file, topics, latest)
            yield DAMAGED


def _topics(database: sqlite3.Connection) -> Iterator[tuple[int, Topic]]:
    query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
    definitions = {type: (text, kind == "ros2idl") for type, kind, text in _rows(database, query)}
    query = "SELECT id, name, type, serialization_format FROM topics"
    for number, name, type, encoding in _rows(database, query):
        yield number, Topic(name, type, encoding, *definitions.get(type, ("", False)))


def _rows(database: sqlite3.Connection, query: str) -> Iterator[Any]:
    """As many as can be read. Old bags lack some tables, and a cut may take a table's end."""
    with suppress(sqlite3.DatabaseError):
        yield from database.execute(query)
