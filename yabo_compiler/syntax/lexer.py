"""Takes any text, however broken, and gives tokens that cover all of it but the blanks. It never raises.

The lexer knows whether an operand or an operator comes next, and whether it is in a type. That tells a regex from a
division, and a keyword from a name:

    at: u8 at n / 2      NAME COLON NAME OPERATOR NAME OPERATOR INTEGER

Comments are tokens too, so that an editor can highlight with `tokenize`.
"""

from __future__ import annotations

import re
import unicodedata

from yabo_compiler.syntax import literals
from yabo_compiler.syntax.characters import CONFLICT_MARKER, stray_character
from yabo_compiler.syntax.layout import Frame, Layout
from yabo_compiler.syntax.text import readable
from yabo_compiler.syntax.tokens import ITEM_STARTS, ITEM_WORDS, OPERAND_ENDS, OPERATOR_WORDS, RESERVED, Mistake, Token

_BLANKS = re.compile(r"[ \t\n\f\v]*")
_ASCII_WORD = re.compile(r"[A-Za-z0-9_]*")
_COMMENT_EDGE = re.compile(r"/\*|\*/")
_NAME = r"[^\W\d]\w*"
_GAP = r"(?:\s|#[^\n]*+)"
_NOT_OPERATOR = rf"(?!(?:{'|'.join(OPERATOR_WORDS)})\b)"
_AFTER_SPAN = re.compile(rf"\s+{_NAME}\s*\.\.(?![<=])")
_AFTER_ENUM = re.compile(rf"{_GAP}++({_NAME}){_GAP}*+\{{")
_AFTER_EMPTY_REGEX = re.compile(rf"[ \t]*(?:$|[,)\]}}\[#?!|.]|(?:{'|'.join(OPERATOR_WORDS)})\b)", re.MULTILINE)
_AFTER_OVERLAP = re.compile(r"\s*\{(?!\|)")
# What can only be the start of a definition, even inside a bracket that someone forgot to close.
_ITEM_HEAD = re.compile(
    rf"(?:export\s+)?(?:def|fun|static)(?:[ \t]*~(?!>)|[ \t]+{_NOT_OPERATOR}{_NAME}|[ \t]+\[[^\n=]*~>[^\n=]*=\s)"
    rf"|(?:import|enum|flags)[ \t]+{_NOT_OPERATOR}{_NAME}"
)

_ANYWHERE = {
    "(": "OPEN_ROUND",
    ")": "CLOSE_ROUND",
    "[": "OPEN_SQUARE",
    "]": "CLOSE_SQUARE",
    "{": "OPEN_BLOCK",
    "}": "CLOSE_BLOCK",
    "{|": "OPEN_INLINE",
    "|}": "CLOSE_INLINE",
    ",": "COMMA",
    ":": "COLON",
    "=": "EQUALS",
    ".": "DOT",
    "..": "DOTS",
    "\\": "BACKSLASH",
    "->": "ARROW",
    "=>": "FAT_ARROW",
    "?": "MARK",
}
_BINARY = "+ - * / % & | ^ << >> == != < > <= >= && || ~> |> ..< ..="
_AS_OPERATOR = {
    **_ANYWHERE,
    **dict.fromkeys(_BINARY.split(), "OPERATOR"),
    "!": "MARK",
    ".?": "TRY_DOT",
    ".[": "OPEN_INDEX",
    ".?[": "OPEN_INDEX",
    "~": "SINGLE",
}
_AS_OPERAND = {**_AS_OPERATOR, "-": "MINUS", "!": "NOT", "+": "UNIT", "<": "OPEN_LAMBDA"}
_IN_TYPE = {**_ANYWHERE, "~": "TILDE", "~>": "PARSES", "?": "QUESTION", ">": "CLOSE_LAMBDA"}


def _any_of(symbols: dict[str, str]) -> re.Pattern[str]:
    return re.compile("|".join(map(re.escape, sorted(symbols, key=len, reverse=True))))


_SYMBOL, _TYPE_SYMBOL = _any_of(_AS_OPERATOR), _any_of(_IN_TYPE)
_OPENERS = frozenset({"OPEN_ROUND", "OPEN_SQUARE", "OPEN_BLOCK", "OPEN_INLINE", "OPEN_INDEX", "OPEN_LAMBDA"})
_CLOSERS = frozenset({"CLOSE_ROUND", "CLOSE_SQUARE", "CLOSE_BLOCK", "CLOSE_INLINE", "CLOSE_LAMBDA"})
_BEFORE_STATEMENT = frozenset({"OPEN_BLOCK", "OPEN_INLINE", "BRANCH", "SEPARATOR"})


def tokenize(text: str) -> list[Token]:
    """Splits a source into tokens. `text` ends its lines with line feeds alone."""
    return _Lexer(text).run()


class _Lexer:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[Token] = []
        self.layout = Layout(text, self.tokens)
        self.frames = self.layout.frames
        # The kind of the last token that is not a comment.
        self.previous = ""
        self.on_new_line = True
        self.doc_lines: list[str] = []
        self.doc_end = 0

    def run(self) -> list[Token]:
        text, offset = self.text, 0
        while True:
            blanks = _BLANKS.match(text, offset)
            assert blanks
            offset = blanks.end()
            if offset == len(text):
                break
            self.on_new_line |= "\n" in blanks[0]
            if text[offset] in "#/" and (text.startswith(("#", "/*"), offset) or self.is_slash_comment(offset)):
                offset = self.comment(offset)
            else:
                self.place(offset)
                offset = self.add(self.read(offset))
        self.layout.close_all()
        return self.tokens

    def is_slash_comment(self, start: int) -> bool:
        """`//` is the empty regex wherever that makes sense."""
        if not self.text.startswith("//", start):
            return False
        wants_operand = self.previous not in OPERAND_ENDS or (self.on_new_line and self.frames[-1].has_layout)
        return not (self.previous and wants_operand and _AFTER_EMPTY_REGEX.match(self.text, start + 2))

    def comment(self, start: int) -> int:
        if self.text.startswith("/*", start):
            token = self.block_comment(start)
            self.on_new_line |= "\n" in token.text
        else:
            end = literals.line_end(self.text, start)
            token = Token("COMMENT", start, end, self.text[start:end])
            stands_before = self.on_new_line or self.previous in ("OPEN_BLOCK", "OPEN_INLINE", "BRANCH")
            if stands_before and token.text.startswith("##") and not token.text.startswith("###"):
                token.kind = "DOC"
                self.collect_doc(token)
            elif token.text.startswith("//"):
                message = "`//` does not start a comment"
                token.mistake = Mistake("slash-comment", message, start, start + 2, hint="write `#`")
        self.tokens.append(token)
        return token.end

    def collect_doc(self, token: Token) -> None:
        if self.text.count("\n", self.doc_end, token.start) > 1:
            self.doc_lines.clear()
        self.doc_lines.append(readable(token.text[2:]).removeprefix(" ").rstrip().replace("\0", ""))
        self.doc_end = token.end

    def block_comment(self, start: int) -> Token:
        depth = 0
        for edge in _COMMENT_EDGE.finditer(self.text, start):
            depth += 1 if edge[0] == "/*" else -1
            if depth == 0:
                return Token("COMMENT", start, edge.end(), self.text[start : edge.end()])
        hint = "end it with `*/`; comments nest, so each `/*` needs its own"
        mistake = Mistake("unclosed-comment", "this comment is never closed", start, start + 2, hint=hint)
        return Token("COMMENT", start, len(self.text), self.text[start:], mistake=mistake)

    def place(self, offset: int) -> None:
        """Applies the rules of layout to the token that starts here."""
        frame = self.frames[-1]
        if self.on_new_line and frame.opener and _ITEM_HEAD.match(self.text, offset) and self.is_outdented(offset):
            self.layout.close_all()
        elif not frame.has_layout or self.text.startswith(("}", "|}", ")", "]"), offset):
            return
        elif frame.column is None:
            self.layout.set_column(offset)
        elif self.on_new_line:
            separated = self.previous == "SEPARATOR"
            if (separated or self.previous in OPERAND_ENDS) and self.layout.start_line(offset, separated=separated):
                self.previous = "SEPARATOR"
                self.frames[-1].in_type = self.frames[-1].in_let = False

    def is_outdented(self, offset: int) -> bool:
        column = self.layout.column(offset)
        return column == 0 or column < (self.frames[1].column or 0)

    def read(self, start: int) -> Token:
        text, first = self.text, self.text[start]
        wants_operand = self.previous not in OPERAND_ENDS
        if first in "/h" and wants_operand and self.starts_regex(start) and (regex := literals.read_regex(text, start)):
            return regex
        if text.startswith(('"', 'r"'), start):
            return literals.read_string(text, start)
        if first.isidentifier():
            return self.word(start, wants_operand)
        if first in "0123456789":
            return literals.read_number(text, start)
        if first == "'":
            return literals.read_quote(text, start)
        if self.on_new_line and (marker := CONFLICT_MARKER.match(text, start)):
            message, hint = "this is the marker of a merge conflict", "keep one side, and delete the markers"
            return literals.broken(text, *marker.span(), Mistake("merge-conflict", message, *marker.span(), hint=hint))
        return self.symbol(start, wants_operand)

    def starts_regex(self, start: int) -> bool:
        if self.previous in ("DOT", "TRY_DOT") or self.frames[-1].in_type:
            return False
        return self.text.startswith(("/", "h/"), start) and not self.text.startswith("h/*", start)

    def symbol(self, start: int, wants_operand: bool) -> Token:
        text, frame = self.text, self.frames[-1]
        if frame.in_type and (found := _TYPE_SYMBOL.match(text, start)):
            kind = "OPERATOR" if found[0] == ">" and frame.closer != ">" else _IN_TYPE[found[0]]
            return Token(kind, start, found.end(), found[0])
        if text[start] == "@" and self.previous in _BEFORE_STATEMENT:
            return Token("AT_SIGN", start, start + 1, "@")
        found = _SYMBOL.match(text, start)
        if not found:
            return literals.broken(text, start, start + 1, stray_character(text, start))
        symbol = found[0]
        if symbol in ("|", "||", "\\") and self.previous in _BEFORE_STATEMENT:
            return Token("BRANCH", start, start + 1, symbol[0])
        kind = (_AS_OPERAND if wants_operand else _AS_OPERATOR)[symbol]
        return Token("SEPARATOR" if kind == "COMMA" and frame.has_layout else kind, start, found.end(), symbol)

    def word(self, start: int, wants_operand: bool) -> Token:
        text, end = self.text, start
        while True:
            found = _ASCII_WORD.match(text, end)
            assert found
            end = found.end()
            if end == len(text) or text[end].isascii() or not f"a{text[end]}".isidentifier():
                break
            end += 1
        word = text[start:end]
        # Editors differ in how they store an accent, and both ways must be one name.
        word = word if word.isascii() else unicodedata.normalize("NFC", word)
        return Token(RESERVED.get(word) or self.keyword(word, end, wants_operand) or "NAME", start, end, word)

    def keyword(self, word: str, end: int, wants_operand: bool) -> str | None:
        frame = self.frames[-1]
        if self.previous in ("DOT", "TRY_DOT"):
            return None
        if frame.opener is None and (kind := self.item_keyword(word, end, wants_operand)):
            return kind
        if frame.in_type:
            return None
        if not wants_operand:
            return OPERATOR_WORDS.get(word)
        if word == "span" and _AFTER_SPAN.match(self.text, end):
            return "SPAN"
        return "OVERLAP" if word == "overlap" and self.block_follows(end, frame) else None

    def item_keyword(self, word: str, end: int, wants_operand: bool) -> str | None:
        if word in ("enum", "flags") and (head := _AFTER_ENUM.match(self.text, end)):
            # In `flags match {`, a variable is matched.
            is_variable = wants_operand and self.previous and head[1] in OPERATOR_WORDS
            return None if is_variable else "ENUM"
        return ITEM_WORDS.get(word)

    def block_follows(self, end: int, frame: Frame) -> bool:
        """A block on a later line may be a statement of its own."""
        found = _AFTER_OVERLAP.match(self.text, end)
        if not found or "\n" not in found[0] or frame.column is None:
            return found is not None
        return len(found[0].rpartition("\n")[2].expandtabs(8)) - 1 > frame.column

    def add(self, token: Token) -> int:
        kind, token.in_type = token.kind, self.frames[-1].in_type
        if kind in _CLOSERS:
            self.layout.close(token)
        elif kind in _OPENERS:
            self.layout.open(token)
        elif kind == "BRANCH":
            self.layout.open_branch(token)
        else:
            self.track_types(kind, self.frames[-1])
        if self.doc_lines and kind != "BRANCH":
            self.attach_doc(token)
        self.tokens.append(token)
        self.previous, self.on_new_line, self.layout.end = kind, False, token.end
        return token.end

    def attach_doc(self, token: Token) -> None:
        describes_file = not self.previous and self.text.count("\n", self.doc_end, token.start) > 1
        if not describes_file:
            token.doc = "\n".join(self.doc_lines).strip() or None
        self.doc_lines.clear()

    @staticmethod
    def track_types(kind: str, frame: Frame) -> None:
        """Types stand in the head of a definition, after `let name:`, and after a colon in parentheses."""
        if kind in ITEM_STARTS:
            frame.in_type = kind in ("DEF", "FUN", "STATIC")
        elif kind == "LET":
            frame.in_let = True
        elif kind == "COLON":
            frame.in_type |= frame.in_let or frame.closer == ")"
        elif kind in ("EQUALS", "SEPARATOR"):
            frame.in_type = frame.in_let = False
