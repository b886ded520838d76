"""Reads and writes the files in snapshots/, which hold wrong programs and the messages about them.

    === what is wrong
    the text of case.yb
    --- other.yb
    the text of a file beside it
    --- says
    what the compiler prints

In a source, `⟦ff⟧` is a raw byte and `⟦3*ab⟧` is `ababab`.
"""

import re
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent / "snapshots"


@dataclass
class Snapshot:
    path: Path
    title: str
    # From the title up to `--- says`.
    given: str
    says: str

    def files(self):
        pieces = re.split(r"(?m)^--- (.*)\n", self.given)
        return {name: _expand(text) for name, text in zip(["case.yb", *pieces[1::2]], pieces[::2], strict=True)}

    def rewrite(self, says):
        snapshots = read(self.path)
        for snapshot in snapshots:
            snapshot.says = says if snapshot.title == self.title else snapshot.says
        texts = [f"=== {each.title}\n{each.given}--- says\n{each.says}\n" for each in snapshots]
        self.path.write_text("\n".join(texts), encoding="utf-8")


def _expand(text):
    text = re.sub(r"⟦(\d+)\*([^⟧]*)⟧", lambda found: found[2] * int(found[1]), text)
    return re.sub("⟦(..)⟧".encode(), lambda found: bytes.fromhex(found[1].decode()), text.encode())


def read(path):
    pieces = re.split(r"(?m)^=== (.*)\n", path.read_text(encoding="utf-8"))
    parts = [body.partition("--- says\n") for body in pieces[2::2]]
    return [
        Snapshot(path, title, given, says.rstrip()) for title, (given, _, says) in zip(pieces[1::2], parts, strict=True)
    ]


def read_all():
    return [snapshot for path in sorted(FOLDER.glob("*.txt")) for snapshot in read(path)]
