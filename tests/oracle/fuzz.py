"""Coverage-guided fuzzing of the lexer, the parser and the regex compiler. It needs `pip install atheris`.

    python -m tests.oracle.fuzz lexer|parser|regex FOLDER -max_total_time=600

`FOLDER` is filled with seeds and keeps what is found. Further options are libFuzzer's.
"""

import sys
import tomllib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["yabo_compiler"]):
    from yabo_compiler.diagnostics.render import render_text
    from yabo_compiler.driver import on_large_stack
    from yabo_compiler.regex import errors
    from yabo_compiler.regex.compile import compile_regex
    from yabo_compiler.syntax.lexer import tokenize
    from yabo_compiler.syntax.parser import parse
    from yabo_compiler.syntax.text import decode

from tests.oracle.automata import match_length
from tests.regex.patterns import CORPUS

# Instrumented code would spend nearly all its time on the few patterns that run into the limit.
errors.MAX_STEPS //= 25


def lexer(data):
    text, reached = decode(data), 0
    for token in tokenize(text):
        assert 0 <= token.start <= token.end <= len(text)
        if token.text:
            assert token.start >= reached, "tokens overlap"
            reached = token.end


def parser(data):
    for diagnostic in on_large_stack(lambda: parse("case.yb", decode(data))).diagnostics:
        assert render_text(diagnostic, color=False)


def regex(data):
    """A first byte `h` picks the hexadecimal syntax."""
    try:
        automaton = compile_regex(data[1:].decode(errors="replace"), hexadecimal=data[:1] == b"h")
    except errors.RegexError:
        return
    for input in (b"", data[1:], b"ab" * 8):
        length = match_length(automaton, input)
        assert length >= 0 or automaton.may_fail
        assert length < 0 or automaton.constant_length in (None, length)


def seeds(target):
    if target is regex:
        entries = [entry for group in CORPUS.values() for entry in group]
        return ["h" + entry["hex"] if "hex" in entry else "/" + entry["pattern"] for entry in entries]
    paths = Path(__file__).parents[1].glob("cases/*.toml")
    return [case["source"] for path in paths for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]]


if __name__ == "__main__":
    target, folder = {each.__name__: each for each in (lexer, parser, regex)}[sys.argv.pop(1)], Path(sys.argv[1])
    folder.mkdir(exist_ok=True, parents=True)
    for number, text in enumerate(seeds(target)):
        (folder / f"seed{number}").write_text(text, encoding="utf-8")
    atheris.Setup([*sys.argv, f"-artifact_prefix={folder}/", "-max_len=400", "-timeout=60"], target)
    atheris.Fuzz()
