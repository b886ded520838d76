"""Spares LLVM the functions that a test never calls. In a small description, they take most of an optimised build."""

import pytest

from yabo.native.library import Library
from yabo_compiler.backend import targets


def leave_out(monkeypatch, name):
    """Has optimised builds export no `yabo_NAME`. It is still written and verified, and then dropped as unused."""
    object_file, head = targets.object_file, f"define i64 @yabo_{name}("

    def without(text, target, optimize):
        lean = text.replace(head, head.replace("define", "define internal")) if optimize else text
        return object_file(lean, target, optimize)

    monkeypatch.setattr(targets, "object_file", without)


class _WriterCalled(BaseException):
    pass


def _missing_writer(*_):
    raise _WriterCalled


def with_writer_if_called(work, folder):
    """Does work with optimised builds that lack `yabo_print`, and again with whole ones if it comes to call that.

    Only a long output does. Each attempt has its own cache in `folder`.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(folder / "lean"))
        leave_out(patch, "print")
        patch.setattr(Library, "print", property(lambda _: _missing_writer, lambda *_: None), raising=False)
        try:
            return work()
        except _WriterCalled:
            pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(folder / "whole"))
        return work()
