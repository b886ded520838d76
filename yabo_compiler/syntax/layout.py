"""Keeps the open brackets and branches, and adds the tokens that columns stand for.

    { | a          {  BRANCH a END  SEPARATOR
      \\ b }          BRANCH b END  }

A bracket that is not closed, or that closes nothing, gets a mistake on its token, and the stack stays usable.
"""

from __future__ import annotations

from dataclasses import dataclass

from yabo_compiler.syntax.tokens import Mistake, Token

CLOSERS = {"(": ")", "[": "]", "{": "}", "{|": "|}", "<": ">"}
# A stray closer looks this far down the stack for its partner.
_SEARCH_DEPTH = 64


@dataclass(slots=True)
class Frame:
    """The top level, a bracket or a branch."""

    opener: Token | None = None
    # Empty for the top level and for a branch.
    closer: str = ""
    has_layout: bool = False
    # The column of its statements, and the offset of the token that set it.
    column: int | None = None
    anchor: int = 0
    in_type: bool = False
    in_let: bool = False

    @property
    def is_branch(self) -> bool:
        return self.has_layout and not self.closer


class Layout:
    """The brackets and branches that are open at the lexer's position."""

    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text = text
        self.tokens = tokens
        self.frames = [Frame()]
        # The end of the last token that is not a comment.
        self.end = 0
        # The block that a line fell out of: the likely culprit if a `}` turns out to be missing.
        self.suspect: Token | None = None
        self.measured = (0, 0)

    def column(self, offset: int) -> int:
        """The column of an offset. Offsets only grow, so that a long line is measured once."""
        known, column = self.measured
        line_feed = self.text.rfind("\n", known, offset)
        if line_feed >= 0:
            known, column = line_feed + 1, 0
        column += len((" " * (column % 8) + self.text[known:offset]).expandtabs(8)) - column % 8
        self.measured = (offset, column)
        return column

    def add(self, kind: str) -> None:
        self.tokens.append(Token(kind, self.end, self.end, ""))

    def set_column(self, offset: int) -> None:
        self.frames[-1].column, self.frames[-1].anchor = self.column(offset), offset

    def start_line(self, offset: int, *, separated: bool) -> bool:
        """Ends the branches that a line leaves, and says whether it starts a statement."""
        column, innermost = self.column(offset), self.frames[-1]
        if column > (innermost.column or 0):
            return False
        left = innermost
        while self.frames[-1].is_branch and column < (self.frames[-1].column or 0):
            left = self.frames.pop()
            self.add("END")
            separated = False
        frame = self.frames[-1]
        if not separated and not self.text.startswith(",", offset):
            self.add("SEPARATOR")
        if column != frame.column:
            self.misplaced(offset, column, frame, left if column > (frame.column or 0) else frame)
        return True

    def misplaced(self, offset: int, column: int, frame: Frame, missed: Frame) -> None:
        if frame is missed:
            self.suspect = self.suspect or frame.opener
        columns = sorted({(frame.column or 0) + 1, (missed.column or 0) + 1})
        owner = "branch" if missed.is_branch else "block"
        mistake = Mistake(
            "bad-indentation",
            "this line starts on no open column",
            offset,
            offset + 1,
            label=f"column {column + 1}",
            hint=f"start it in column {' or '.join(map(str, columns))}; a tab moves to the next multiple of 8",
            others=(
                (missed.anchor, missed.anchor + 1, f"the statements of the {owner} start in column {columns[-1]}"),
            ),
        )
        self.tokens.append(Token("ERROR", offset, offset, "", mistake=mistake))

    def open(self, token: Token) -> None:
        bracket = "[" if token.text.endswith("[") else token.text
        in_type = bracket == "<" or (self.frames[-1].in_type and bracket in "([")
        self.frames.append(Frame(token, CLOSERS[bracket], has_layout=bracket.startswith("{"), in_type=in_type))

    def open_branch(self, token: Token) -> None:
        self.frames.append(Frame(token, has_layout=True))

    def close(self, token: Token) -> None:
        """Ends the bracket that `token` closes. Call it before `token` is added."""
        while self.frames[-1].is_branch and token.text.endswith("}"):
            self.frames.pop()
            self.add("END")
        if self.frames[-1].closer == token.text:
            self.frames.pop()
            return
        nearby = self.frames[-_SEARCH_DEPTH:]
        brackets = [frame for frame in reversed(nearby) if frame.closer]
        partner = next((frame for frame in brackets if frame.closer == token.text), None)
        if not brackets:
            message = f"this `{token.text}` closes nothing"
            token.mistake = Mistake("unmatched-bracket", message, token.start, token.end, hint="remove it")
        elif partner is None:
            token.mistake = _wrong_closer(brackets[0], token)
        else:
            self.unclosed(brackets[0], (token.start, token.end, "it is still open here"))
            while self.frames.pop() is not partner:
                pass

    def close_all(self) -> None:
        """Ends all that is still open at the end of a definition."""
        innermost = next((frame for frame in reversed(self.frames) if frame.closer), None)
        if innermost is not None:
            self.unclosed(innermost, None)
        self.frames[:] = [Frame()]
        self.suspect = None

    def unclosed(self, frame: Frame, noticed: tuple[int, int, str] | None) -> None:
        opener = frame.opener
        assert opener is not None
        others = [noticed] if noticed else []
        if self.suspect and self.suspect is not opener and self.suspect.text == opener.text:
            others.append((self.suspect.start, self.suspect.end, "going by the indentation, this one lacks its end"))
        opener.mistake = Mistake(
            "unclosed-bracket",
            f"this `{opener.text}` is never closed",
            opener.start,
            opener.end,
            hint=f"add the missing `{frame.closer}`",
            others=tuple(others),
        )


def _wrong_closer(frame: Frame, token: Token) -> Mistake:
    opener = frame.opener
    assert opener is not None
    hint = f"write `{frame.closer}`, or remove it"
    if (opener.text, token.text) == ("{|", "}"):
        hint = "write `|}`; or, for a parser that starts with a choice, put a space or a line break in `{ |`"
    return Mistake(
        "unmatched-bracket",
        f"`{token.text}` does not close `{opener.text}`",
        token.start,
        token.end,
        hint=hint,
        others=((opener.start, opener.end, "opened here"),),
    )
