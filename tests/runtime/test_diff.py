"""`yabo diff`, `yabo.diff` and `yabo show`."""

import io
import json
import random
import struct
import zipfile

import pytest
from PIL import Image, PngImagePlugin

import yabo
from yabo.native.tasks import Task
from yabo.sources.comparing import differing_ranges
from yabo.tree.cursor import Cursor
from yabo.tree.diff import Change, differences

RECORDS = """
import seq
def ~record = {id: u16l, a: u8, b: u8}
def ~node = {value: u8, to: u8, let next = node at to, let other = node at to}
def ~endless(n: int) = {left: endless(n + 1), right: endless(n + 2)}
export def ~main = {records: record[..]}
export def ~chained = {records: seq.many(record)}
export def ~ring = node
export def ~pointed = {head: {to: u8, let target = u8 at to}, rest: [..]}
export def ~numbers = {values: u16l[..]}
export def ~deep = {n: u8, let tree = endless(0) at 0}
"""


@pytest.fixture(scope="module", params=[False, True], ids=["O0", "O2"])
def records(request, cache_folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(cache_folder))
        return yabo.compile(text=RECORDS, optimize=request.param)


def shipped(name):
    return yabo.compile(yabo.catalog.detect.shipped_formats()[name].path, optimize=False)


def png(size=(4, 4), **texts):
    info, out = PngImagePlugin.PngInfo(), io.BytesIO()
    for key, text in texts.items():
        info.add_text(key, text)
    Image.new("L", size).save(out, "PNG", pnginfo=info)
    return out.getvalue()


def archive(**files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as made:
        for name, content in files.items():
            made.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def packed(rows):
    return b"".join(struct.pack("<HBB", *row) for row in rows)


def compare(description, old, new, parser="main", **options):
    return list(yabo.diff(description.parse(old, parser), description.parse(new, parser), **options))


def test_an_inserted_chunk_is_one_difference():
    old, new = png(a="1", c="3"), png(a="1", b="2", c="3")
    (added,) = compare(shipped("png"), old, new)
    assert (added["path"], added["new"]["type"], "old" in added) == ("chunks[2]", "tEXt", False)
    (removed,) = compare(shipped("png"), new, old)
    assert removed == {"path": "chunks[2]", "old": added["new"]}
    (difference,) = differences(*(Cursor(shipped("png").parse(each).__node__) for each in (old, new)))
    before, after = difference.ranges()
    assert not before and old[: before.start] + new[after.start : after.stop] + old[before.stop :] == new


def test_a_moved_chunk_is_one_difference():
    (moved,) = compare(shipped("png"), png(a="1", b="2", c="3"), png(b="2", c="3", a="1"))
    assert (moved["old_path"], moved["path"], moved["moved"]) == ("chunks[1]", "chunks[3]", True)


def test_members_are_recognised_though_their_offsets_shift():
    files = {f"file{n}": b"%d" % n * 50 for n in range(30)}
    found = compare(shipped("zip"), archive(**files), archive(first=b"x", **files))
    assert [each["new"]["file_name"] for each in found if "old" not in each] == ["first"]
    inside_entries = {each["path"].partition(".")[2] for each in found if each["path"].startswith("entries")}
    assert inside_entries == {"", "offset", "relative_offset_of_local_header"}


def test_nested_files_are_entered_only_if_asked():
    old, new = archive(picture=png()), archive(picture=png((5, 4)))
    assert not any("inside" in each["path"] for each in compare(shipped("zip"), old, new))
    wanted = {"path": "entries[0].local.data.inside.header.width", "old": 4, "new": 5}
    assert wanted in compare(shipped("zip"), old, new, deep=True)


@pytest.mark.parametrize("parser", ["main", "chained"])
def test_long_sequences(records, parser):
    old = [(n, n % 7, n % 251) for n in range(1500)]
    new = [*old[:100], (9999, 9, 9), *old[100:700], (700, 0, 255), *old[701:1200], *old[1250:]]
    found = compare(records, packed(old), packed(new), parser)
    assert found[:2] == [
        {"path": "records[100]", "new": {"id": 9999, "a": 9, "b": 9}},
        {"path": "records[701].b", "old_path": "records[700].b", "old": 700 % 251, "new": 255},
    ]
    assert [each["old"]["id"] for each in found[2:]] == list(range(1200, 1250))


def test_the_differences_turn_the_old_into_the_new(records):
    chance = random.Random(1)
    for _ in range(100):
        old = [(chance.randrange(chance.choice([2, 999])), 0, chance.randrange(2)) for _ in range(chance.randrange(40))]
        new = list(old)
        for _ in range(chance.randrange(5)):
            at = chance.randrange(len(new) + 1)
            new[at : at + chance.randrange(3)] = chance.choices([*old, (7, 7, 7)], k=chance.randrange(3))
        rows, placed = {n: list(row) for n, row in enumerate(old)}, {}
        kept = dict(rows)
        for each in differences(*(Cursor(records.parse(packed(side)).records.__node__) for side in (old, new))):
            if each.change is Change.CHANGED:
                name, (index, _) = each.old.path
                rows[index][["id", "a", "b"].index(name)] = each.new.node.value
                continue
            row = kept.pop(each.old.path[0]) if each.old else new[each.new.path[0]]
            if each.new:
                placed[each.new.path[0]] = row
        rest = iter(kept.values())
        assert [tuple(placed.get(n) or next(rest)) for n in range(len(kept) + len(placed))] == new


def test_equal_bytes_do_not_hide_what_a_pointer_reaches(records):
    assert compare(records, b"\1\5", b"\1\6", "pointed")[0] == {"path": "head.target", "old": 5, "new": 6}


def test_a_table_of_numbers_is_compared_by_position(records):
    found = compare(records, struct.pack("<3H", 1, 2, 3), struct.pack("<3H", 2, 3, 3), "numbers")
    assert [each["path"] for each in found] == ["values[0]", "values[1]"]


def test_cycles_end_and_limits_are_told(records):
    found = compare(records, bytes([1, 2, 3, 0]), bytes([1, 2, 4, 0]), "ring")
    assert found and {(each["old"], each["new"]) for each in found} == {(3, 4)}
    first = next(differences(*(Cursor(records.parse(bytes([n]) * (1 << 20), "deep").tree.__node__) for n in (1, 2))))
    assert first.change is Change.UNKNOWN and "too deeply" in first.limit.message


def test_trouble_is_a_value():
    found = compare(shipped("png"), png(), png()[:-6])
    assert found and all("$error" in json.dumps(each) for each in found if "new" in each)
    assert compare(shipped("png"), png()[:-6], png()[:-6]) == []


def test_equal_inputs_are_not_parsed_and_work_can_be_stopped(records):
    old, new = (Cursor(records.parse(bytes(4000)).__node__) for _ in range(2))
    before = old.node.context.evaluations
    assert list(differences(old, new)) == [] and old.node.context.evaluations == before

    class Stopped(Task):
        def check(self):
            raise InterruptedError

    other = Cursor(records.parse(bytes(4004)).__node__)
    with pytest.raises(InterruptedError):
        list(differences(old, other, Stopped()))
    old.node.context.cancel()
    with pytest.raises(yabo.LimitReached):
        list(differences(old, other))


@pytest.mark.parametrize("aligned", [False, True])
def test_differing_bytes(aligned):
    chance = random.Random(2)
    for size in [0, 1, 100, 5000, 600_000] * 4:
        old = chance.randbytes(size)
        new = bytearray(old)
        for _ in range(3):
            at = chance.randrange(len(new) + 1)
            new[at : at + chance.choice([0, 1, 300])] = chance.randbytes(chance.choice([0, 1, 300]))
        if size > 5000 and not aligned:
            new = new[:3000] + old[3000:]
        ranges, patched = list(differing_ranges(memoryview(old), memoryview(new), aligned=aligned)), bytearray(old)
        for this, that in reversed(ranges):
            patched[this.start : this.stop] = new[that.start : that.stop]
        assert patched == new
        assert not aligned or sum(len(that) for _, that in ranges) <= 1200


def test_the_diff_command(command, tmp_path):
    for name, data in {"a": png(), "b": png((5, 4))}.items():
        (tmp_path / name).write_bytes(data)
    assert command("yabo", "diff", "-O0", "a", "a").returncode == 0
    done = command("yabo", "diff", "-O0", "a", "b")
    assert done.returncode == 1 and b"~ header.width: 4 -> 5\n" in done.stdout
    lines = command("yabo", "diff", "-O0", "--json", "a", "b").stdout.splitlines()
    assert list(map(json.loads, lines)) == compare(shipped("png"), png(), png((5, 4)))
    assert command("yabo", "diff", "--bytes", "a", "b").stdout.startswith(b"0x13..0x14 -> 0x13..0x14\n")
    assert command("yabo", "diff", "-O0", "a", "missing").returncode == 2


def test_the_show_command(command, tmp_path):
    (tmp_path / "a").write_bytes(png(**{f"key{n}": "\x1b[31m" for n in range(30)}))
    done = command("yabo", "show", "-O0", "a")
    lines = [" ".join(line.split()) for line in done.stdout.decode().splitlines()]
    assert done.returncode == 0 and b"\x1b" not in done.stdout
    assert {"0010 00 00 00 04 width: 4", "0019 00 color_type: grayscale (0)", "… 13 more elements"} <= set(lines)
    assert b"more element" not in command("yabo", "show", "-O0", "--all", "a", "chunks").stdout
    assert command("yabo", "show", "-O0", "a", "nothing").returncode == 2
    done = command("yabo", "show", "-O0", "-", input=png()[:-6])
    assert done.returncode == 1 and b"eof at offset" in done.stdout
