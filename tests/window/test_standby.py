"""Tabs that are out of sight give up their workers, and lose nothing by it."""

import pytest

from tests.window.test_inside import CORE, DEEP, LAYERS, MIDDLE, shown
from tests.window.test_pointers import SPIN, TABLE, table
from tests.window.user import is_alive, wait_until
from ylliab.widgets.shell import standby


@pytest.fixture(autouse=True)
def only_the_front_keeps_its_evaluator(monkeypatch):
    monkeypatch.setattr(standby, "KEPT_EVALUATORS", 1)
    monkeypatch.setattr(standby, "LOOK_MILLISECONDS", 20)


def leave(user, tab):
    """Opens another tab, and waits until the first has no evaluator."""
    process = tab.session.evaluator.process.process_id
    other = user.open(user.write("other.bin", table(2)), user.write("other.yb", TABLE))
    wait_until(lambda: tab.session.evaluator.process is None)
    assert not is_alive(process)
    return other


def test_a_tab_goes_on_with_its_map_and_its_edits_though_its_input_is_gone(user):
    count = 120
    tab = user.open(table(count), TABLE, checked=False)
    session, last_leaf = tab.session, 4 + 6 * count - 2
    user.enter("Ctrl+P", "slots[3].leaf.value")
    user.enter("F2", "4660")
    before = (session.generation, tab.tree.view_state, session.mapped, set(session.segments))
    compiler = session.builder.compiler.process
    other = leave(user, tab)
    assert (session.builder.compiler.process, other.session.builder.compiler.process) == (None, compiler)

    session.file.path.unlink()
    user.press("Ctrl+PgUp")
    assert (session.generation, tab.tree.view_state, session.mapped, set(session.segments)) == before
    # Only the map knows which pointer leads there.
    user.enter("Ctrl+G", str(last_leaf))
    assert user.selected == f"slots[{count - 1}].leaf.value"
    user.enter("Ctrl+P", "slots[3].leaf.value")
    user.press("Ctrl+C")
    assert user.clipboard == "4660"


def test_a_nested_file_is_decoded_again_and_keeps_its_segments(user):
    tab = user.open(bytes([7, len(MIDDLE)]) + MIDDLE, LAYERS)
    user.enter("Ctrl+P", f"{DEEP}.word")
    segments = set(tab.session.segments)
    leave(user, tab)
    user.press("Ctrl+PgUp")
    user.click_byte(9)
    assert (user.selected, shown(tab), set(tab.session.segments)) == (f"{DEEP}.far.b", CORE, segments)


def test_a_tab_that_is_at_work_keeps_its_evaluator(user):
    busy = user.open(b"x", SPIN + "export def ~main = {let value = spin(1)}", settle=False)
    wait_until(lambda: any(call.age > 0.2 for call in busy.session.evaluator.calls.values()) and busy.session.built)
    process = busy.session.evaluator.process
    idle = user.open(user.write("idle.bin", table(2)), user.write("idle.yb", TABLE))
    leave(user, idle)
    assert busy.session.evaluator.process is process
