"""Reading bags: each storage and compression, splits, cuts, and files that are no bags."""

import random
import shutil
import sqlite3
import struct
import tracemalloc
from contextlib import closing

import lz4.frame
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.nav2_bags import EPOCH, Sent, StatusChange, log_messages, write_messages
from xfrm.bags.decoding import LOG_TYPE, Decoder, definition_of, is_log, tick_in
from xfrm.bags.files import MCAP, bags_at
from xfrm.bags.reading import messages_of
from xfrm.bags.records import Message, Topic
from xfrm.errors import InputError

LOG = "/behavior_tree_log"


def ticks(count, first=0, uid=True):
    """Every seventh is too long for one page of SQLite."""
    changes = (
        StatusChange(EPOCH + n, f"n{n}" + "x" * 5000 * (n % 7 == 3), 1, "IDLE", "SUCCESS")
        for n in range(first, first + count)
    )
    return list(log_messages(changes, LOG, uid))


def among_images(messages, size=3000):
    luck = random.Random(0)
    for each in messages:
        yield from (each, Sent(each.time, "/camera", "sensor_msgs/msg/Blob", luck.randbytes(size)))


def read(*paths):
    """The numbers of the ticks, and the warnings."""
    warnings, numbers = [], []
    for bag in bags_at(paths, warnings.append):
        for _, item in messages_of(bag, is_log, warnings.append):
            if isinstance(item, Message):
                name = Decoder(item.topic, tick_in)(item.data).changes[0][0]
                numbers.append(int(name.strip("nx")))
    return numbers, " ".join(map(str, warnings))


def storage_of(bag):
    return next(each for each in bag.iterdir() if each.name != "metadata.yaml")


FORMS = [(s, c) for s in ("mcap", "sqlite3") for c in ("none", "file", "message")]
FORMS.append(("mcap", "storage"))


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    folder, messages = tmp_path_factory.mktemp("bags"), list(among_images(ticks(120)))
    for form in FORMS:
        write_messages(folder / "-".join(form), messages, *form)
    return {form: folder / "-".join(form) for form in FORMS}


@pytest.mark.parametrize("form", FORMS, ids="-".join)
def test_a_folder_or_its_file_is_read_and_left_as_it_was(bags, form):
    def state():
        return {each: (each.read_bytes(), each.stat().st_mtime_ns) for each in bags[form].iterdir()}

    before = state()
    assert read(bags[form]) == read(storage_of(bags[form])) == (list(range(120)), "")
    assert read(bags[form], storage_of(bags[form]))[0] == list(range(120))
    assert state() == before


@settings(max_examples=25)
@given(st.sampled_from(FORMS), st.floats(0, 0.999))
def test_a_bag_is_read_up_to_any_cut(bags, tmp_path_factory, form, share):
    whole, folder = storage_of(bags[form]), tmp_path_factory.mktemp("cut")
    data = whole.read_bytes()
    (folder / whole.name).write_bytes(data[: int(share * len(data))])
    numbers, warnings = read(folder)
    assert numbers == list(range(len(numbers)))
    assert len(numbers) >= 120 * share - 40  # zstd gives nothing of a block that is cut
    assert "no metadata.yaml" in warnings and "read up to the cut" in warnings


@pytest.mark.parametrize("leaves_zeros", [False, True])
def test_rows_are_found_although_the_pages_that_lead_to_them_are_lost(tmp_path, leaves_zeros):
    write_messages(tmp_path / "bag", among_images(ticks(600), 3800), "sqlite3")
    file = storage_of(tmp_path / "bag")
    size = file.stat().st_size
    file.write_bytes(file.read_bytes()[: size // 16384 * 4096].ljust(size * leaves_zeros, b"\0"))
    numbers, warnings = read(file)
    assert ("damaged" if leaves_zeros else "cut off") in warnings
    assert numbers == list(range(len(numbers))) and len(numbers) > 130


def test_what_a_crash_has_left_in_the_write_ahead_log_is_read(bags, tmp_path):
    live = shutil.copytree(bags["sqlite3", "none"], tmp_path / "live")
    with closing(sqlite3.connect(storage_of(live))) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO messages VALUES (NULL, 1, 0, ?)", [ticks(1, 120)[0].data])
        database.commit()
        crashed = shutil.copytree(live, tmp_path / "crashed #1?")
    before = {each: each.read_bytes() for each in crashed.iterdir()}
    assert read(crashed)[0] == list(range(121))
    assert {each: each.read_bytes() for each in crashed.iterdir()} == before


def test_the_files_of_a_split_bag_are_read_in_the_order_of_their_numbers(tmp_path):
    (bag := tmp_path / "bag").mkdir()
    for number in (8, 9, 11):
        write_messages(tmp_path / f"part{number}", ticks(2, 2 * number))
        storage_of(tmp_path / f"part{number}").rename(bag / f"bag_{number}.mcap")
    (bag / "metadata.yaml").write_text(
        "  relative_file_paths:\n    - bag_9.mcap\n    - bag_10.mcap\n"
    )
    numbers, warnings = read(bag)
    assert numbers == [16, 17, 18, 19, 22, 23]
    assert "missing: bag_10.mcap" in warnings


def record(opcode, *parts):
    body = b"".join(
        struct.pack("<I", len(p)) + p.encode() if isinstance(p, str) else p for p in parts
    )
    return struct.pack("<BQ", opcode, len(body)) + body


def test_chunks_of_lz4_and_loose_messages_are_read_and_a_damaged_chunk_is_left_out(tmp_path):
    messages = [record(5, struct.pack("<HIQQ", 1, 0, 0, 0), each.data) for each in ticks(3)]
    chunks = []
    for plain, checksum in zip(messages, (1, 0), strict=False):
        packed = lz4.frame.compress(plain)
        head = struct.pack("<QQQI", 0, 0, len(plain), checksum)
        chunks.append(record(6, head, "lz4", struct.pack("<Q", len(packed)), packed))
    declared = record(3, b"\1\0", LOG_TYPE, "", "") + record(4, b"\1\0\1\0", LOG, "cdr", "")
    parts = MCAP, record(1, "ros2", ""), declared, *chunks, messages[2], record(2, bytes(20)), MCAP
    (file := tmp_path / "own.mcap").write_bytes(b"".join(parts))
    assert read(file) == ([1, 2], f"{file}: a part of it is damaged, and is left out")


@pytest.mark.parametrize("has_uid", [True, False])
def test_a_bag_without_definitions_is_decoded_with_or_without_uids(has_uid):
    decoder = Decoder(Topic(LOG, LOG_TYPE), tick_in)
    for name in ("a", "ab", "abc", "abcd", "a"):  # after some, a uid lies where padding would
        (sent,) = log_messages([StatusChange(EPOCH, name, 7, "IDLE", "RUNNING")], LOG, has_uid)
        assert decoder(sent.data).changes == ((name, 7 * has_uid, "IDLE", "RUNNING"),)
    assert decoder(b"\0\1\0\0junk") is None


def test_a_definition_of_the_bag_comes_first():
    wider = "int32 extra\n" + definition_of(LOG_TYPE)
    data = ticks(1)[0].data
    decoder = Decoder(Topic(LOG, LOG_TYPE, definition=wider), tick_in)
    assert decoder(data[:4] + bytes(4) + data[4:]).changes[0][0] == "n0"
    with pytest.raises(ValueError, match="not laid out as"):
        Decoder(Topic(LOG, LOG_TYPE, definition=wider.replace("event_log", "x")), tick_in)(
            data[:4] + bytes(4) + data[4:]
        )


def test_a_definition_may_be_in_idl():
    rule, time = "=" * 80, "builtin_interfaces::msg::Time timestamp;"
    change = f"{time} string node_name; uint16 uid; string previous_status; string current_status;"
    log = f"{time} sequence<nav2_msgs::msg::BehaviorTreeStatusChange> event_log;"
    text = "".join(
        f"{rule}\nIDL: nav2_msgs/msg/{name}\nmodule nav2_msgs {{ module msg {{ struct {name} {{ {fields} }}; }}; }};\n"
        for name, fields in (("BehaviorTreeLog", log), ("BehaviorTreeStatusChange", change))
    )
    decoder = Decoder(Topic(LOG, LOG_TYPE, "cdr", text, is_idl=True), tick_in)
    assert decoder(ticks(1)[0].data).changes == (("n0", 1, "IDLE", "SUCCESS"),)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("old.bag", b"#ROSBAG V2.0\n", "ROS 1 bag.*rosbags-convert"),
        ("old.mcap", MCAP + record(1, "ros1", ""), "ROS 1 bag"),
        ("notes.db3", b"some other text, and no bag", "neither an MCAP nor an SQLite bag"),
        ("empty.txt", b"", "neither an MCAP nor an SQLite bag"),
    ],
)
def test_other_files_are_refused(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        read(tmp_path / name)


def test_a_folder_of_bags_is_told_from_a_bag(bags):
    with pytest.raises(InputError, match="for the bags inside it"):
        read(bags["mcap", "none"].parent)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_reading_holds_only_a_small_part_of_a_bag(tmp_path, storage):
    write_messages(tmp_path / "bag", among_images(ticks(100), 200_000), storage)
    tracemalloc.start()
    try:
        assert len(read(tmp_path / "bag")[0]) == 100
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
