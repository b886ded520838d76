"""Starts Qt, opens what the command line names, and runs until the window closes."""

from __future__ import annotations

import gc
import os
import signal
import sys
import time
from argparse import Namespace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QLoggingCategory, QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from yabo import log
from yabo.catalog.detect import name_hint
from yabo.tree.paths import INSIDE
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.locations import is_description
from ylliab import desktop
from ylliab.locations import SAMPLE
from ylliab.session.formats import named_description
from ylliab.widgets.shell.window import SIZE, Window
from ylliab.workers.input_file import InputError

# A screenshot waits no longer than this for rows that may never come.
SCREENSHOT_SECONDS = 20


def run(arguments: Namespace) -> str | None:
    """Shows the window until it closes. Gives what went wrong, if anything did."""
    description = named_description(arguments.description) if arguments.description else None
    if description and not is_description(description) and not description.exists():
        return printable(
            f"{arguments.description} is no file and no shipped format; {name_hint(arguments.description)}"
        )
    application = _start_qt()
    # A mapped file has many thousands of segments, and frequent full collections among them make scrolling stutter.
    gc.set_threshold(50_000, 20, 100)
    window = Window()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: QTimer.singleShot(0, lambda: _end(window, number)))
    try:
        for path in arguments.files or [SAMPLE]:
            tab = window.files.start(path, description, arguments.parser, arguments.at)
            if arguments.select is not None:
                root = (0, INSIDE) if tab.session.roots[0].embedded else (0,)
                tab.navigator.go_to_path((*root, *arguments.select), opening=True)
        window.pages.setCurrentIndex(0)
        if arguments.screenshot:
            return _take_screenshot(window, arguments.screenshot)
        window.show()
        QTimer.singleShot(0, lambda: _finish_start(window))
        application.exec()
        return None
    except InputError as error:
        return str(error)
    finally:
        window.abandon()


def _finish_start(window: Window) -> None:
    for tab in window.tabs:
        window.files.remember(tab)
    window.files.offer_drafts()


def _start_qt() -> QApplication:
    def report(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        log.note("Qt says: %s", message)
        if kind == QtMsgType.QtFatalMsg:
            print(f"ylliab: {desktop.why_no_window()}", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(report)
    application = QApplication(["ylliab", "-style", "fusion"])
    qInstallMessageHandler(None)
    # Bytes read as text touch every script, and Qt would report each font that lacks one.
    QLoggingCategory.setFilterRules("qt.text.font.db=false")
    application.setDesktopFileName("ylliab")
    log.note("Qt draws through %s", application.platformName())
    return application


def _end(window: Window, signal_number: int) -> None:
    window.abandon()
    os._exit(128 + signal_number)


def _report_offscreen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    """With no display, Qt complains at each layout that it has no window manager to tell."""
    if "propagateSizeHints" not in message:
        print(printable(message), file=sys.stderr)


def _take_screenshot(window: Window, path: Path) -> str | None:
    qInstallMessageHandler(_report_offscreen)
    window.resize(*SIZE)
    window.reset_layout()
    window.show()
    loop, calm, deadline = QEventLoop(), 0, 0.0
    while calm < 8 and window.tabs:
        QTimer.singleShot(40, loop.quit)
        loop.exec()
        if window.tab.session.builder.is_building or not deadline:
            deadline = time.monotonic() + SCREENSHOT_SECONDS
        calm = calm + 1 if window.tab.is_settled or time.monotonic() > deadline else 0
    saved = window.grab().save(str(path), None if path.suffix else "PNG")
    return None if saved else f"cannot write {printable(str(path))}"
