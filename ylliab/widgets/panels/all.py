"""The panels that a tab has for the docks."""

from __future__ import annotations

from enum import StrEnum

from PySide6.QtWidgets import QWidget

from ylliab.session.session import Session
from ylliab.session.store import Store
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.bookmarks import BookmarksPanel
from ylliab.widgets.panels.checksums import ChecksumsPanel
from ylliab.widgets.panels.files import FilesPanel
from ylliab.widgets.panels.findings import FindingsPanel
from ylliab.widgets.panels.inspector import InspectorPanel
from ylliab.widgets.panels.preview import PreviewPanel
from ylliab.widgets.panels.search import SearchPanel
from ylliab.widgets.panels.segment_map import SegmentMap
from ylliab.widgets.panels.strings import StringsPanel
from ylliab.widgets.tree.view import TreeView


class PanelId(StrEnum):
    """Names a panel and its dock. A stored layout finds the dock by this value."""

    INSPECTOR = "Inspector"
    CHECKSUMS = "Checksums"
    MAP = "Map"
    FINDINGS = "Findings"
    STRINGS = "Strings"
    SEARCH = "Search"
    BOOKMARKS = "Bookmarks"
    PREVIEW = "Preview"
    FILES = "Files"


class Panels:
    """One tab's panels."""

    def __init__(self, session: Session, navigator: Navigator, hex_view: HexView, tree: TreeView, store: Store) -> None:
        self.inspector = InspectorPanel(hex_view)
        self.checksums = ChecksumsPanel(session, hex_view)
        self.strings = StringsPanel(session, navigator)
        self.map = SegmentMap(session, navigator)
        self.findings = FindingsPanel(session, navigator)
        self.search = SearchPanel(session, navigator, hex_view, tree)
        self.bookmarks = BookmarksPanel(session, navigator, hex_view, store)
        self.preview = PreviewPanel(session, tree)
        self.files = FilesPanel(session, navigator)
        self.by_name: dict[PanelId, QWidget] = {
            PanelId.INSPECTOR: self.inspector,
            PanelId.CHECKSUMS: self.checksums,
            PanelId.STRINGS: self.strings,
            PanelId.MAP: self.map,
            PanelId.FINDINGS: self.findings,
            PanelId.SEARCH: self.search,
            PanelId.BOOKMARKS: self.bookmarks,
            PanelId.PREVIEW: self.preview,
            PanelId.FILES: self.files,
        }
