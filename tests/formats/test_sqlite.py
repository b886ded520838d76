import sqlite3
from contextlib import closing

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.trees import noise

VALUES = [None, 0, 1, -1, 200, -40_000, 1 << 24, -(1 << 40), (1 << 63) - 1, 1.5, "", "größe 日本", b"", b"\0\xff"]


@pytest.fixture(scope="module")
def sqlite(shipped):
    return shipped("sqlite")


def made(path, *pragmas, count=300):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for pragma in ["secure_delete=0", "synchronous=0", *pragmas]:
            database.execute(f"pragma {pragma}")
        database.executescript(f"""
            create table things(value, name);
            create index by_name on things(name);
            create table keyed(key primary key, value /* {"long " * 300} */) without rowid;
            create view names as select name from things;
        """)
        rows = [(value, "value") for value in VALUES] + [(noise(size, size), "n" * size) for size in range(count)]
        rows += [(noise(size), "é" * size) for size in (470, 480, 2000, 30 * count)]
        database.execute("begin")
        database.executemany("insert into things values (?, ?)", rows)
        database.executescript("""
            insert into things(rowid, name) values (-5, 'first'), (9223372036854775807, 'last');
            insert into keyed select rowid, name from things where rowid % 7 = 0;
            delete from things where rowid > 20 and rowid % 5 = 0 or rowid between 100 and 200;
            update things set name = substr(name, 3) where rowid % 3 = 0;
        """)
    return path


def cells(page):
    for cell in page.cells:
        if "left_child" in cell:
            yield from cells(cell.left_child)
        if "payload_size" in cell:
            yield cell
    if "right_child" in page:
        yield from cells(page.right_child)


def row(cell):
    kinds = zip(cell.record.serial_types, cell.record["values"], strict=True)
    return tuple(value if kind < 12 else str(value) if kind % 2 else bytes(value) for kind, value in kinds)


@pytest.mark.parametrize(
    "pragmas",
    [
        ["page_size=512"],
        ["page_size=1024", "encoding='utf-16le'", "auto_vacuum=incremental"],
        ["page_size=4096", "encoding='utf-16be'", "journal_mode=wal"],
        ["page_size=65536"],
    ],
    ids=" ".join,
)
def test_every_row_agrees_with_sqlite(sqlite, tmp_path, pragmas):
    path = made(tmp_path / "data", *pragmas)
    root = assert_sound(sqlite, "sqlite", path)
    objects = {str(cell.object.name): cell.object for cell in cells(root.schema)}
    with closing(sqlite3.connect(path)) as database:

        def query(text):
            return database.execute(text).fetchall()

        listed = [(str(each.type), name, each.rootpage, str(each.sql)) for name, each in objects.items()]
        assert listed == query("select type, name, rootpage, sql from sqlite_master")
        assert [(cell.rowid, *row(cell)) for cell in cells(objects["things"].root)] == query(
            "select rowid, * from things"
        )
        assert list(map(row, cells(objects["by_name"].root))) == query("select name, rowid from things order by 1, 2")
        assert list(map(row, cells(objects["keyed"].root))) == query("select * from keyed")
        for name in ("things", "by_name", "keyed"):
            stored = [cell.record.to_data("values") for cell in cells(objects[name].root)]
            assert [each.to_data("values") for each in objects[name].rows] == stored
        assert [(each.rowid,) for each in objects["things"].rows] == query("select rowid from things order by 1")
        assert [(root.header.page_size, root.header.page_count)] == query(
            "select * from pragma_page_size, pragma_page_count"
        )
        assert [(sum(1 + len(trunk.leaves) for trunk in root.get("freelist", [])),)] == query("pragma freelist_count")


@pytest.mark.parametrize(
    ("definition", "rowid", "count"),
    [
        ("t(id integer not null primary key, a decimal(10, 2) default 'x,y', b check (cast(b as int) > 0))", "id", 3),
        ('"t(" ( -- a, b\n "größe", [x y] /* ) */ text, `key` INTEGER, constraint k primary key ("key"))', "key", 3),
        ("t(a integer primary key desc, checked, unique(a))", None, 2),
        ("t(a integer, b int primary key, c as (a + b), d)", None, 2),
        ("t(a integer, b integer, primary key(a, b))", None, 2),
        ("t(a, b primary key) without rowid", None, 0),
    ],
)
def test_column_names_agree_with_sqlite(sqlite, tmp_path, definition, rowid, count):
    with closing(sqlite3.connect(tmp_path / "data")) as database:
        database.execute(f"create table {definition}")
        names = database.execute("select c.name from sqlite_master m, pragma_table_xinfo(m.name) c").fetchall()
    table = sqlite.parse(tmp_path / "data").schema.cells[0].object
    columns = table.columns
    assert [(str(each.name),) for each in columns] == names[:count]
    assert [str(each.name) for each in columns if "field" in each] == [rowid] * bool(rowid)
    assert len(table.rows) == 0


def test_pointer_maps_name_the_roots(sqlite, tmp_path):
    root = sqlite.parse(made(tmp_path / "data", "page_size=512", "auto_vacuum=full"))
    assert len(root.pointer_maps) > 1
    assert [entry.to_data("type") for entry in root.pointer_maps[0][:3]] == ["root"] * 3


def test_damaged_files_end(sqlite, tmp_path, damaged):
    assert_ends(sqlite, damaged(made(tmp_path / "data", "page_size=512", count=10).read_bytes()))
