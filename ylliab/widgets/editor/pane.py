"""The left pane: the description, a read-only look at its imports, and the list of its problems."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QStackedWidget, QToolButton, QWidget

from yabo.wording import counted
from yabo_compiler.diagnostics.model import Diagnostic
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import same_file
from ylliab.locations import STARTER
from ylliab.session.description import Description
from ylliab.session.session import Session
from ylliab.session.worker import Worker
from ylliab.widgets import icons, layouts, theme
from ylliab.widgets.editor.assistant import Assistant
from ylliab.widgets.editor.code_editor import CodeEditor
from ylliab.widgets.editor.find_bar import FindBar
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList

PROBLEM_ROWS = 7


class EditorPane(QWidget):
    """The editor with its title, its find bar and its list of problems."""

    formats_requested = Signal()
    fold_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._listed: list[Diagnostic] = []
        self.worker = Worker("compiler", self)
        self.editor = CodeEditor(session.description)
        self.editor.setAccessibleName("Description")
        # Made when first needed.
        self.viewer: CodeEditor | None = None
        self._assistants = {self.editor: self._assist(self.editor)}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.editor)
        self.title = QToolButton()
        self.title.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.title.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        self.title.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.title.clicked.connect(self.formats_requested)
        self._remark = theme.plain_label(role="dim")
        self.status = theme.plain_label(role="dim")
        self.back = QPushButton()
        self.back.clicked.connect(self.show_own)
        self.find_bar = FindBar(self.editor)
        self.problems = EntryList("Problems")
        self.problems.setProperty("role", "problems")
        self.problems.setWordWrap(True)
        self.problems.chosen.connect(lambda position: self.go_to(*position))
        self.problems.hide()
        self.fold = icons.IconButton("fold", "Fold the description away (Alt+0)", self.fold_requested.emit)
        self.fold.setProperty("role", "small")
        header = layouts.bar(self.back, self.title, (self._remark, 1), self.status, self.fold)
        layouts.column(header, self.find_bar, (self._stack, 1), self.problems, into=self)
        self.setMinimumWidth(220)
        session.state_changed.connect(self._show_state)
        session.description_replaced.connect(self._take_description)
        self._take_description()

    @property
    def shown(self) -> CodeEditor:
        return self.viewer if self.viewer and self._stack.currentWidget() is self.viewer else self.editor

    @property
    def assistant(self) -> Assistant:
        return self._assistants[self.shown]

    def set_zoom(self, zoom: int) -> None:
        for editor in self._assistants:
            editor.set_zoom(zoom)

    def follow_theme(self) -> None:
        for editor in self._assistants:
            editor.follow_theme()
        self._show_state()

    def unfolded(self) -> EditorPane:
        """The pane itself, for a command that needs it in view."""
        self.show()
        return self

    def show_own(self) -> None:
        self.show()
        self._show(self.editor)
        self.editor.setFocus()

    def next_problem(self) -> None:
        self.problems.step(True)
        if self.problems.current and not self.problems.current.icon:
            # That was the hint of the one before.
            self.problems.step(True)

    def mark_source(self, sources: list[tuple[str, int]]) -> None:
        """Marks the first of these lines that is in the text shown, and scrolls there unless the user is typing."""
        view = self.shown
        line = next((line for file, line in sources if _is_file_of(view, file)), None)
        view.mark_line(line, scroll=not view.hasFocus())

    def go_to(self, file: str, line: int, column: int = 1, *, focus: bool = True) -> None:
        try:
            view = self.editor if _is_file_of(self.editor, file) else self._viewer_of(Path(file))
        except OSError as error:
            self._session.activities.said.emit(f"Cannot read {printable(file)}: {error.strerror}", True)
            return
        self.show()
        self._show(view)
        view.go_to(line, column)
        if focus:
            view.setFocus()
        else:
            view.mark_line(line, scroll=True)

    def _assist(self, editor: CodeEditor) -> Assistant:
        assistant = Assistant(editor, self.worker)
        assistant.definition_found.connect(self.go_to)
        assistant.said.connect(lambda text: self._session.activities.said.emit(text, False))
        return assistant

    def _viewer_of(self, path: Path) -> CodeEditor:
        description = Description(path)
        if self.viewer is None:
            self.viewer = CodeEditor(description)
            self.viewer.setReadOnly(True)
            self.viewer.setTextInteractionFlags(
                Qt.TextInteractionFlag.TextSelectableByKeyboard | Qt.TextInteractionFlag.TextSelectableByMouse
            )
            self._assistants[self.viewer] = self._assist(self.viewer)
            self._stack.addWidget(self.viewer)
        self.viewer.setFont(self.editor.font())
        self.viewer.set_description(description)
        return self.viewer

    def _show(self, view: CodeEditor) -> None:
        if view is not self.shown:
            self.find_bar.dismiss()
            self._stack.setCurrentWidget(view)
        self._show_state()

    def _take_description(self) -> None:
        self.editor.set_description(self._session.description)
        self._session.description.retitled.connect(self._show_state)
        self._show(self.editor)

    def _show_state(self) -> None:
        session, own, shown = self._session, self._session.description, self.shown.description
        self.back.setVisible(shown is not own)
        self.back.setText(theme.plain_caption(f"← {own.name}"))
        # The mark keeps the name in its order inside a button whose icon stands on the right.
        self.title.setText(theme.plain_caption(f"\u200e{shown.name}{' •' * shown.is_modified}\u200e"))
        self.title.setIcon(icons.icon("down"))
        self.title.setToolTip(theme.plain_tooltip(f"{printable(str(shown.path))}\nChoose a format"))
        copy = "unknown format" if own.path == STARTER else "a copy" if own.is_copy else ""
        self._remark.setText(copy if shown is own else "read-only")
        errors = sum(each.severity == "error" for each in session.diagnostics)
        if session.builder.is_building:
            status, role = "Building…", "dim"
        elif session.built_text != own.text:
            status, role = "Edited: Ctrl+Enter builds", "dim"
        else:
            status, role = (counted(errors, "error"), "error") if errors else ("", "dim")
        self.status.setText(status)
        theme.set_role(self.status, role)
        if session.diagnostics is not self._listed:
            self._list_problems()

    def _fit_problems(self) -> None:
        self.problems.resize(self.width(), self.problems.height())
        self.problems.fit_height(PROBLEM_ROWS)

    def resizeEvent(self, event: object) -> None:
        self._fit_problems()

    def _list_problems(self) -> None:
        session, entries = self._session, []
        marks: list[tuple[int, int, str, str]] = []
        self._listed = session.diagnostics
        for diagnostic in session.diagnostics:
            text = diagnostic.message
            position, where = (str(session.description.path), 1, 1), ""
            if diagnostic.labels:
                span, label = diagnostic.labels[0]
                position = (span.source.path, *span.source.position(span.start))
                is_own = _is_file_of(self.editor, span.source.path)
                where = str(position[1]) if is_own else f"{printable(Path(position[0]).name)}:{position[1]}"
                text += f": {label}" if label else ""
                if is_own and span.start <= len(session.built_text):
                    explanation = "\n".join(filter(None, [text, diagnostic.hint]))
                    marks.append((span.start, span.end, diagnostic.severity, explanation))
            entries.append(Entry((where, printable(text)), position, diagnostic.severity))
            if diagnostic.hint:
                entries.append(Entry(("", printable(diagnostic.hint)), position))
        self.problems.replace(entries)
        self.problems.setVisible(bool(entries))
        self._fit_problems()
        # The offsets are those of the text that was built.
        self.editor.underline(marks if session.built_text == session.description.text else [])


def _is_file_of(view: CodeEditor, file: str) -> bool:
    return Path(file) == view.description.path or same_file(Path(file), view.description.path)
