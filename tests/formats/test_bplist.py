import plistlib
from datetime import UTC, datetime

import pytest

from tests.formats.checks import assert_ends, assert_sound

VALUE = {
    "numbers": [0, 255, 256, 70_000, 1 << 40, -1, (1 << 64) - 1, 1.5, True, False, None],
    "texts": ["", "short", "longer than fifteen characters", "日本語 😀"],
    "data": bytes(range(40)),
    "dates": [datetime(2020, 9, 13, 12, 26, 40), datetime(1950, 1, 2)],
    "nested": {"uid": plistlib.UID(300), "empty": {}},
}


@pytest.fixture(scope="module")
def bplist(shipped):
    return shipped("bplist")


def plain(node):
    if "entries" in node:
        return {plain(each.key): plain(each.value) for each in node["entries"]}
    if "items" in node:
        return [plain(each) for each in node["items"]]
    match node.marker >> 4, node.marker:
        case _, 0:
            return None
        case _, 0x14:
            return node.value.low % (1 << 64)
        case 3, _:
            return datetime.fromtimestamp(node.value.time, UTC).replace(tzinfo=None)
        case 4, _:
            return bytes(node.value)
        case 5 | 6, _:
            return str(node.value)
        case 8, _:
            return plistlib.UID(int(node.value))
    return node.value


@pytest.mark.parametrize("value", [VALUE, list(range(300))], ids=["all kinds", "wide references"])
def test_values_agree_with_plistlib(bplist, value):
    data = plistlib.dumps(value, fmt=plistlib.FMT_BINARY)
    assert plain(assert_sound(bplist, "bplist", data).top) == plistlib.loads(data) == value


def test_the_end_is_found_before_other_bytes(bplist):
    data = plistlib.dumps([plistlib.dumps(VALUE, fmt=plistlib.FMT_BINARY)], fmt=plistlib.FMT_BINARY)
    assert (bplist.parse(data * 2).own_size, bplist.parse(data[:-1]).own_size) == (len(data), 0)


def test_an_array_that_holds_itself_ends(bplist):
    value = []
    value.append(value)
    assert "$ref" in bplist.parse(plistlib.dumps(value, fmt=plistlib.FMT_BINARY)).to_data()["top"]["items"][0]


def test_damaged_files_end(bplist, damaged):
    assert_ends(bplist, damaged(plistlib.dumps(VALUE, fmt=plistlib.FMT_BINARY)))
