"""The rows in view come from a sketch, before the whole description is built."""

import os
import signal

import pytest

from tests.window.user import wait_until
from ylliab.models.worker import Worker

TEXT = f"""\
def ~large = {{{", ".join(f"field{number}: u8" for number in range(40))}}}
def ~pair = {{low: u8, high: u8}}
export def ~main = {{
  first: pair
  rest: large[1]
  let far = pair at 60
}}
"""
DATA = bytes(range(64))


@pytest.fixture
def held(user, monkeypatch):
    """Opens the description, and holds back the end of its build. Gives a function that lets that through."""
    deliver, replies = Worker._deliver, []

    def hold(worker, reply):
        if reply.kind == "done" and worker is tab.session.builder.compiler and not replies:
            replies.append(reply)
        else:
            deliver(worker, reply)

    monkeypatch.setattr(Worker, "_deliver", hold)
    tab = user.open(DATA, TEXT, settle=False)
    wait_until(lambda: replies and user.value("far") == "low: 60, high: 61")
    assert tab.session.built.is_sketch
    return lambda: deliver(tab.session.builder.compiler, replies[0])


def reach_for_the_large_block(user):
    user.tab.navigator.go_to_path((0, "rest", 0))
    wait_until(lambda: user.item("rest[0]") and user.item("rest[0]").calls)


def test_other_rows_wait_for_the_whole_and_hold_up_nothing(user, held):
    reach_for_the_large_block(user)
    user.tab.navigator.go_to_path((0, "first", "high"))
    wait_until(lambda: user.value("first.high") == "1")
    assert user.item("rest[0]").row is None
    held()
    user.settle()
    assert user.value("rest[0]").startswith("field0: 2, field1: 3")


def test_the_whole_takes_over_unnoticed(user, held):
    session = user.tab.session
    before = {segment.key for segment in session.segments.over(0, len(DATA))}
    user.click_byte(7, settle=False)
    held()
    user.settle()
    assert user.selected == "rest[0].field5"
    assert (session.generation, session.built.is_sketch, session.mapped.complete) == (1, False, True)
    assert {segment.key for segment in session.segments.over(0, len(DATA))} == before
    assert len(before) == 2


def test_a_sketch_is_completed_when_the_next_text_has_errors(user, held):
    user.tab.session.description.replace_text(f"{TEXT}def ~broken = (")
    held()
    reach_for_the_large_block(user)
    user.settle()
    assert user.tab.notice.text().startswith("Stale")
    assert user.value("rest[0]").startswith("field0: 2")


def test_rows_do_not_wait_for_a_build_that_has_died(user, held):
    reach_for_the_large_block(user)
    os.kill(user.tab.session.builder.compiler.process.process_id, signal.SIGKILL)
    user.settle()
    assert user.tab.notice.text().startswith("Incomplete: the compiler stopped unexpectedly")
    assert "waits for the description to build" in user.value("rest[0]")
    user.press("Ctrl+Return")
    assert user.value("rest[0]").startswith("field0: 2")
    assert not user.tab.notice.isVisible()


def test_the_picture_is_held_only_briefly_for_a_row_that_never_comes(user):
    tab = user.open(DATA, TEXT)
    held = []
    tab.session.loaded.connect(lambda: held.append(not tab.tree.updatesEnabled()))
    endless = "fun spin(n: int): int = n is 1 then n else spin(n + 2)\n"
    tab.session.description.replace_text(endless + TEXT.replace("first: pair", "first: pair, let slow = spin(0)"))
    wait_until(lambda: held and tab.tree.updatesEnabled() and tab.hex.updatesEnabled())
    assert held == [True]
    assert tab.tree.loader.is_working


def test_a_row_that_was_asked_for_before_the_first_build_stays_selected_after_an_edit(user):
    tab = user.open(DATA, TEXT, settle=False)
    tab.tree.setCurrentIndex(tab.tree.model().index(0, 0))
    tab.navigator.go_to_path((0, "first", "high"))
    user.settle()
    tab.session.description.replace_text(TEXT.replace("at 60", "at 50"))
    user.settle()
    assert user.value("far") == "low: 50, high: 51"
    assert tab.tree.current.path == (0, "first", "high")
