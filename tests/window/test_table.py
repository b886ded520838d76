import csv
import sqlite3
import struct
from contextlib import closing

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from tests.window.user import wait_until

PEOPLE = """
import seq
import text
enum kind { cat = 1, dog = 2, dove = 3 }
def ~size = {width: u8, height: u8} as "{width} by {height}"
def ~pet = {
  kind: u8 as kind
  weight: u16l
  size: size
  name_at: u8
  let name = text.cstring! at name_at as ascii
}
export def ~main = {names: [32], pets: seq.all(pet)}
"""
NAMES = b"Rex\0Tom\0=1+1\0<b>Coo</b>\0".ljust(32, b"\0")
PETS = [(2, 30, 5, 6, 0), (1, 4, 2, 3, 4), (2, 12, 7, 1, 8), (3, 1, 1, 9, 13)]
TITLES = ["kind", "weight", "size", "name_at", "name"]


def pets(rows=PETS):
    return NAMES + b"".join(struct.pack("<BHBBB", *row) for row in rows)


def titles(table):
    return [column.title for column in table.model.columns]


def shown(table, title):
    """The cells in view of one column."""
    grid, model, column = table.grid, table.model, titles(table).index(title)
    rows = [model.cells_at(at) for at in range(grid.top, min(grid.top + grid.visible_rows, model.count))]
    return [row[column] and row[column].text for row in rows]


def click_cell(user, position, title, **options):
    table = user.tab.table
    box = table.grid.box_of(position, titles(table).index(title))
    user.click(table.grid.viewport(), QPoint(box.left() + 10, box.center().y()), **options)


def click_heading(user, title):
    header, section = user.tab.table.grid.header, titles(user.tab.table).index(title) + 1
    user.click(header.viewport(), QPoint(header.sectionViewportPosition(section) + 20, 8))


@pytest.fixture
def table(user):
    user.open(pets(), PEOPLE)
    user.enter("Ctrl+P", "pets[1].name")
    user.press("T")
    return user.tab.table


def test_rows_sort_follow_and_jump(user, table):
    assert (titles(table), table.count.text()) == (TITLES, "4 rows")
    assert shown(table, "size") == ["5 by 6", "2 by 3", "7 by 1", "1 by 9"]
    click_heading(user, "weight")
    assert shown(table, "weight") == ["1", "4", "12", "30"]
    click_cell(user, 2, "kind")
    assert (user.selected, user.tab.hex.selection) == ("pets[2]", (44, 50))
    user.press("Down")
    assert (user.selected, user.tab.hex.selection) == ("pets[0]", (32, 38))
    user.press("Right", "O", "H")
    assert shown(table, "weight") == ["0x1e", "0xc", "0x4", "0x1"]
    click_cell(user, 2, "name")
    assert (user.selected, user.tab.hex.offset) == ("pets[1].name", 4)
    click_cell(user, 0, "weight")
    user.press("O")
    assert shown(table, "name") == ["Rex", "Tom", "=1+1", "<b>Coo</b>"]
    user.press("Shift+T")
    assert table.isHidden()
    assert user.tab.tree.hasFocus()


def test_the_filter_takes_words_and_conditions_and_completes(user, table):
    user.enter("Ctrl+F", "DOG by 1")
    assert (shown(table, "name"), table.count.text()) == (["=1+1"], "1 of 4 rows")
    user.enter("Ctrl+F", "wieght > 3")
    assert table.error.text() == "At character 1: no field `wieght` occurs here; did you mean `weight`?"
    assert shown(table, "name") == ["=1+1"]
    user.press("Ctrl+F")
    for typed in ("size.he", " > 2 && ki", ' == "dov'):
        user.type(typed)
        user.settle()
        assert table.filter.popup.isVisible()
        user.press("Tab")
    user.press("Return")
    assert (table.filter.text(), table.error.isHidden()) == ('size.height > 2 && kind == "dove"', True)
    assert shown(table, "weight") == ["1"]
    user.press("Ctrl+A", "Backspace")
    assert table.count.text() == "4 rows"


def test_columns_are_chosen_and_rows_copied_and_exported(user, table):
    user.press("C")
    menu = QApplication.activePopupWidget()
    inner = next(action for action in menu.actions() if action.text() == "size")
    user.click(menu, menu.actionGeometry(inner).center())
    wait_until(lambda: len(inner.menu().actions()) > 3)
    user.choose("height")
    for title in ("size", "name_at"):
        click_cell(user, 0, title)
        user.press("Del")
    assert titles(table) == ["kind", "weight", "name", "size.height"]
    click_heading(user, "size.height")
    click_cell(user, 0, "kind")
    click_cell(user, 1, "kind", modifiers=Qt.KeyboardModifier.ShiftModifier)
    user.press("Ctrl+C")
    assert user.clipboard == "kind,weight,name,size.height\ndog,12,'=1+1,1\ncat,4,Tom,3\n"

    # A changed input keeps the columns, the filter and the order.
    user.enter("Ctrl+F", "weight > 4")
    user.write("input.bin", pets([*PETS, (1, 99, 0, 2, 4)]))
    wait_until(lambda: table.count.text() == "3 of 5 rows")
    user.answers.append(user.folder / "pets.csv")
    user.press("Ctrl+Shift+X")
    with open(user.folder / "pets.csv") as file:
        assert [row["weight"] for row in csv.DictReader(file)] == ["12", "99", "30"]


def test_only_rows_in_view_are_read_and_esc_stops_a_filter(user, sparse):
    count = 1 << 33
    file = sparse(2 * count, {2 * count - 2: b"\7\x09"})
    description = "def ~pair = {a: u8, b: u8}\nexport def ~main = {some: peek(pair[20000000]), all: pair[..]}"
    table = user.open(file, description, checked=False).table
    user.enter("Ctrl+P", "all")
    user.press("T", "End")
    assert (shown(table, "b")[-1], user.selected) == ("9", f"all[{count - 1}]")
    user.wheel(table.grid.viewport(), None, 1)
    assert shown(table, "b")[-1] == "0"
    user.press("O")
    assert "cannot be sorted" in user.message
    user.enter("Ctrl+P", "some")
    user.press("T")
    user.enter("Ctrl+F", "nowhere", settle=False)
    wait_until(lambda: "Filtering: " in user.window.status.activity.text())
    user.press("Esc")
    assert (user.message, table.count.text()) == ("Filtering: cancelled", "20,000,000 rows")


def test_a_block_opens_its_longest_sequence_if_it_has_one(user):
    table = user.open(bytes(40), "export def ~main = {head: {a: u8}, few: u16l[2], many: u16l[3], rest: [..]}").table
    user.press("T")
    assert table.title.text() == "many"
    user.enter("Ctrl+P", "head")
    user.press("Ctrl+3", "T")
    assert "select an array or a chain" in user.message


def test_trouble_stays_in_its_cell(user):
    table = user.open(pets([*PETS, (1, 1, 1, 1, 250)]), PEOPLE).table
    user.press("T")
    assert shown(table, "name")[3:] == ["<b>Coo</b>", table.model.cells_at(4)[4].text]
    assert table.model.cells_at(4)[4].trouble
    user.replace("pets:", "animals:")
    user.press("F5")
    assert (table.model.count, table.grid.placeholder) == (0, "There is no pets")


def test_a_sqlite_table_reads_as_its_rows(user):
    with closing(sqlite3.connect(user.folder / "shop.db")) as database, database:
        database.execute("create table goods(id integer primary key, name text, price real)")
        database.executemany("insert into goods values (?, ?, ?)", ((n, f"good {n}", n % 7 + 0.5) for n in range(900)))
    tab = user.open(user.folder / "shop.db", checked=False)
    user.enter("Ctrl+P", "schema.cells[0].object")
    user.press("T")
    assert (titles(tab.table), tab.table.count.text()) == (["id", "name", "price"], "900 rows")
    user.enter("Ctrl+F", "price > 6 && id > 880")
    assert shown(tab.table, "name") == ["good 881", "good 888", "good 895"]
    click_cell(user, 1, "id")
    user.press("Ctrl+C", "Right", "Return")
    assert user.clipboard == "id,name,price\n888,good 888,6.5\n"
    assert tab.session.file.read(tab.hex.offset, 8) == b"good 888"
