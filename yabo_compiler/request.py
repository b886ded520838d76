"""What a caller asks of the driver and gets back. It imports no pass, so a cached build need load none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from yabo_compiler.diagnostics.model import Diagnostic


@dataclass(frozen=True)
class Request:
    # Names the root file in messages, and says where its imports are looked for first.
    path: Path
    # Stands in for the content of `path`, which then need not exist.
    text: str | None = None
    modules: Mapping[str, Path] = field(default_factory=dict)
    optimize: bool = True
    emit: Literal["shared-lib", "object", "llvm", "ir", "header"] = "shared-lib"
    # None is this machine's triple.
    target: str | None = None
    # None runs on any CPU of the target, and "native" uses all that this machine's has.
    target_cpu: str | None = None


@dataclass
class Outcome:
    diagnostics: list[Diagnostic] = field(default_factory=list)
    # Every path that the build looked at: the SHA-256 of the bytes it read, or None where there was no file.
    probed: dict[Path, str | None] = field(default_factory=dict)

    @property
    def succeeded(self) -> bool:
        return not any(diagnostic.severity == "error" for diagnostic in self.diagnostics)
