import io

import pytest

from tests.formats.checks import assert_ends, assert_sound

pyarrow = pytest.importorskip("pyarrow")
library = pytest.importorskip("pyarrow.parquet")


@pytest.fixture(scope="module")
def parquet(shipped):
    return shipped("parquet")


def written(**options):
    out = io.BytesIO()
    table = pyarrow.table({"number": [1, -2, None], "größe": ["a", "b", "a"]})
    library.write_table(table, out, row_group_size=2, write_page_checksum=True, **options)
    return out.getvalue()


def field(struct, id):
    return next(each.value for each in struct.fields if each.id == id)


@pytest.mark.parametrize("options", [{}, {"compression": "zstd", "data_page_version": "2.0"}], ids=str)
def test_agrees_with_arrow(parquet, options):
    data = written(**options)
    metadata, known = assert_sound(parquet, "parquet", data).metadata, library.read_metadata(io.BytesIO(data))
    assert (field(metadata, 3).number, field(metadata, 6).text) == (known.num_rows, known.created_by)
    assert [field(each.struct, 4).text for each in field(metadata, 2).elements][1:] == known.schema.names
    for number, group in enumerate(field(metadata, 4).elements):
        for index, chunk in enumerate(field(group.struct, 1).elements):
            column, other = field(chunk.struct, 3).struct, known.row_group(number).column(index)
            assert field(column, 9).number == other.data_page_offset
            assert field(column, 1).to_data()["physical_type"] == other.physical_type
            assert [(field(each.header, 1).page_type == 2, bool(each.crc_valid)) for each in column.pages] == [
                (True, True),
                (False, True),
            ]


def first_chunk(root):
    return field(field(field(root.metadata, 4).elements[0].struct, 1).elements[0].struct, 3).struct


def test_a_page_of_version_two_has_its_values_inside(parquet):
    out = io.BytesIO()
    library.write_table(pyarrow.table({"n": [7, None] * 99}), out, use_dictionary=False, data_page_version="2.0")
    (page,) = first_chunk(parquet.parse(out.getvalue())).pages
    assert bytes(page.snappy.inside) == (7).to_bytes(8, "little") * 99


def test_a_chunk_may_state_too_small_a_size(parquet):
    data = bytearray(written())
    data[field(first_chunk(parquet.parse(bytes(data))), 7).info("number").start] -= 2
    assert [bool(each.crc_valid) for each in first_chunk(assert_sound(parquet, "parquet", data)).pages] == [True, True]


def test_the_end_is_found_and_pages_are_shown_without_it(parquet):
    data = written()
    assert parquet.parse(data * 2).own_size == len(data)
    cut = parquet.parse(data[:-20])
    assert (cut.own_size, [bool(each.crc_valid) for each in cut.pages]) == (0, [True] * 8)


def test_damage(parquet, damaged):
    assert_ends(parquet, damaged(written()))
