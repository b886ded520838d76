import struct
import threading

import pytest

import yabo
from yabo.native.chains import Chain
from yabo.sources.source import Source
from yabo.tree.cursor import follow
from yabo.tree.display import describe, summary
from yabo.tree.paths import format_path, parse_path
from yabo.trouble import LimitReached, PathError

SAMPLE = b"YB\x02\x01\x02\x03\x1f\x09end"


def ring(order, last):
    """Blocks that are visited in `order`, each holding its turn; the last leads to the turn `last`, or nowhere."""
    data = bytearray(3 * len(order))
    for turn, place in enumerate(order):
        after = turn + 1 if turn + 1 < len(order) else last
        struct.pack_into("<BH", data, 3 * place, turn % 256, 0xFFFF if after is None else 3 * order[after])
    return bytes(data)


def test_a_listing_gives_starts_and_evaluates_no_field(root):
    block = root("main", SAMPLE)
    before = block.context.evaluations
    fields = block.listing().fields
    assert [(each.name, each.start) for each in fields] == [
        ("magic", 0), ("count", 2), ("points", 3), ("extra", 7), ("rest", 8),
    ]  # fmt: skip
    assert block.context.evaluations == before == 1


def test_a_node_knows_its_bytes_type_docs_and_line(root):
    point = follow(root("main", SAMPLE), ("points", 1))
    assert (point.start, point.find_end(), point.type_name, point.doc) == (5, 7, "point", "A place on the map.")
    x = point.field("x")
    assert (x.value, x.start, x.end, x.doc, x.site.line) == (3, 5, 6, "Grows to the east.", 12)


def test_a_page_of_a_huge_array_evaluates_only_itself(root, sparse):
    records = root("records", Source.open(sparse))
    page = records.page(records.length - 3, 50)
    assert [each.start for each in page] == [(64 << 30) - 192, (64 << 30) - 128, (64 << 30) - 64]
    assert records.context.evaluations == 4


def test_pointers_give_their_target_and_equal_targets_have_one_key(root):
    block = root("shared", b"\x01\x05\x06")
    to, a, b, n = (each.open() for each in block.listing().fields)
    assert [each.target for each in (to, a, b, n)] == [None, 1, 1, 1]
    assert a.key == b.key != root("shared", b"\x00\x05\x06").field("a").key


def test_a_pointer_statement_keeps_its_own_bytes_apart(root):
    target = root("pointed", b"\x00\x02\x07\x08").field("target")
    assert (target.origin, target.start, target.find_end()) == ((1, 2), 2, 4)


def test_trouble_in_a_standard_module_is_reported_in_the_users_file(root):
    trouble = root("unterminated", b"\x00abc").field("name").trouble
    assert trouble.file.endswith("exports.yb")
    with open(trouble.file) as source:
        assert "name: text.cstring!" in source.readlines()[trouble.line - 1]
    assert 1 <= trouble.offset <= 4


@pytest.mark.parametrize("count", [1, 2, 3, 64, 65, 200, 1000])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_chain_has_each_block_once_and_knows_where_it_loops(root, count, backwards):
    order = [0, *range(count - 1, 0, -1)] if backwards else list(range(count))
    for last in {None, 0, count // 2, count - 1}:
        head = root("linked", ring(order, last)).field("head")
        stepped, counted = Chain(head), Chain(head)
        assert [each.field("value").value for each in stepped] == [turn % 256 for turn in range(count)]
        assert (counted.count(), counted.loops_to) == (stepped.length, stepped.loops_to) == (count, last)
        assert Chain(head).element(count) is None


def test_a_long_chain_stays_small_and_is_read_in_any_order(root):
    data = bytes(range(251)) * 4000
    chain = Chain(root("letters", data))
    assert chain.count() == len(data)
    assert len(chain._checkpoints) <= 1024
    before = chain.head.context.evaluations
    for index in (len(data) - 1, 0, 777_777, 777_776, 64):
        assert chain.element(index).value == data[index]
    assert chain.head.context.evaluations - before < 10_000


def test_a_chain_walks_no_further_than_asked(root, sparse):
    chain = Chain(root("letters", Source.open(sparse)))
    assert len(chain.page(0, 20)) == 20
    assert chain.head.context.evaluations < 50
    assert chain.length is None


def test_a_cancelled_walk_can_go_on(root):
    chain = Chain(root("endless", b"").field("all"))
    threading.Timer(0.05, chain.head.context.cancel).start()
    with pytest.raises(LimitReached):
        chain.count()
    chain.head.context.resume()
    assert chain.element(chain.known + 5).value > 5


def test_a_cancel_ends_a_call_and_is_not_remembered(root):
    block = root("stuck", b"\x00\x07")
    threading.Timer(0.05, block.context.cancel).start()
    assert block.field("b").trouble.kind == "limit"
    block.context.resume()
    assert block.field("c").value == 7


@pytest.mark.parametrize("stack", [128 << 10, 512 << 10, 16 << 20])
def test_recursion_stays_within_the_stack_of_any_thread(root, stack):
    block, found = root("bottomless", b"\x01"), []
    usual = threading.stack_size(stack)
    try:
        thread = threading.Thread(target=lambda: found.append(block.field("b").trouble.kind))
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    assert found == ["limit"]


def test_summaries_and_one_line_texts(root):
    entry = root("described", b"a\x1b\x02\x0d\x01\x1f")
    assert summary(entry) == r"a\x1b rgb execute | read | 0x8 (1, 0x1f)"
    assert describe(entry.field("name")) == r'"a\x1b"'
    assert describe(follow(entry, ("place", "y")), hexadecimal=True) == "0x1f"
    assert summary(root("described", b"ab\x07")) == "ab 7 ? ?"
    assert [summary(root("tagged", data)) for data in (b"\1\7", b"\2")] == ["1: 7", "2"]
    assert describe(root("words", bytes(20))) == "[0, 0, 0, 0, 0, 0, 0, 0, …]"


def test_the_text_of_a_huge_value_is_short(root, sparse):
    assert len(describe(root("utf8_text", Source.open(sparse)), width=50)) <= 50


@pytest.mark.parametrize("text", ["", "a", "a.b[3].c", "[0][-1]", "größe.x"])
def test_paths_read_back_as_written(text):
    assert format_path(parse_path(text)) == text


@pytest.mark.parametrize("text", ["a..b", "a[", "a[x]", "a.", "a b"])
def test_malformed_paths_are_refused(text):
    with pytest.raises(PathError, match="malformed"):
        parse_path(text)


@pytest.mark.parametrize(
    ("path", "says"),
    [
        ("cuont", "it has magic, count"),
        ("points[2]", "its length is 2"),
        ("count.x", "is no block"),
        ("[0]", "no array"),
    ],
)
def test_a_path_that_leads_nowhere_says_why(root, path, says):
    with pytest.raises(PathError, match=says):
        follow(root("main", SAMPLE), parse_path(path))


def test_a_summary_has_its_noun_in_the_singular_after_one():
    source = 'export def ~main = {n: u8, t: [1] as ascii} as "{n} entries, {n} ms, {t} bytes, {n} bytes"'
    description = yabo.compile(text=source, optimize=False)
    assert repr(description.parse(b"\x011")).endswith(": 1 entry, 1 ms, 1 bytes, 1 byte>")
    assert repr(description.parse(b"\x0b1")).endswith(": 11 entries, 11 ms, 1 bytes, 11 bytes>")


def test_a_summary_drops_the_punctuation_beside_an_empty_text():
    source = 'export def ~main = {a: [1] as ascii, n: u8, b: [1] as ascii} as "{a}: {n}, {b}"'
    description = yabo.compile(text=source, optimize=False)
    assert repr(description.parse(b"x\x07y")).endswith(": x: 7, y>")
    assert repr(description.parse(b"\0\x07\0")).endswith("0x0: 7>")


@pytest.mark.parametrize("text", ["a[3].b", "a.[3].b", "a[3]b", " .a[ 0x3 ].b "])
def test_a_path_has_several_spellings(text):
    assert parse_path(text) == ("a", 3, "b")


@pytest.mark.parametrize("order", [1, -1], ids=["forwards", "backwards"])
def test_a_block_remembers_more_positions_than_a_word_has_bits(order):
    fields = ", ".join(f"n{number}: u8, data{number}: [n{number}]" for number in range(40))
    description = yabo.compile(text=f"import seq\nexport def ~main = seq.all({{{fields}}})", optimize=False)
    # The blocks of a page are opened over what those of the page before have left.
    sizes = [[(row + number) % 4 for number in range(40)] for row in range(200)]
    root = description.parse(b"".join(bytes([size]) + bytes(size) for row in sizes for size in row))
    names = [f"n{number}" for number in range(40)][::order]
    assert [list(row)[::order] for row in zip(*yabo.columns(root, *names).values(), strict=True)] == sizes
