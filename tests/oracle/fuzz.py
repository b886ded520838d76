"""Coverage-guided fuzzing of all that parses what a person writes. It needs `pip install atheris`.

    python -m tests.oracle.fuzz lexer|parser|regex|query|kaitai FOLDER -max_total_time=600

`FOLDER` is filled with seeds and keeps what is found. Further options are libFuzzer's.
"""

import json
import sys
import tomllib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["yabo_compiler", "yabo.tree.query"]):
    from yabo.tree.query.syntax import parse_condition, parse_query
    from yabo.trouble import QueryError
    from yabo_compiler.diagnostics.render import render_text
    from yabo_compiler.driver import on_large_stack
    from yabo_compiler.kaitai.translation import translate
    from yabo_compiler.regex import errors
    from yabo_compiler.regex.compile import compile_regex
    from yabo_compiler.syntax.lexer import tokenize
    from yabo_compiler.syntax.parser import parse
    from yabo_compiler.syntax.text import decode

from tests.oracle.automata import match_length
from tests.regex.patterns import CORPUS

# Instrumented code would spend nearly all its time on the few patterns that run into the limit.
errors.MAX_STEPS //= 25

QUERIES = [
    "$.a[?@.b == 'c\\u00e9' && !(length(@.d) > 0x10 || count(@..*) < 1.5e3)][1:-2:3, 0]",
    """a[?match(name, '[a-z]+\\\\p{Lu}{1,2}') || search(@, "(a|b)*") || value(@.c) != null]..d""",
    "size = 3 && kind == true",
]
EXPRESSIONS = [
    "n > 0 and not (s == 'a' or e == k::one) ? -n * 0x1f << 2 : ~n % 0b11",
    'f"{n}\\t{s.substring(1, 2).to_i(16)}" + b.to_s("UTF-8").reverse',
    "[n, 1.5e3, xs.first.v, xs[0].as<t>._parent._io.pos].max.to_i + sizeof<t> + _root.b.length",
]
KSY = """
meta: {id: case, endian: le}
enums: {k: {1: one}}
types: {t: {seq: [{id: v, type: s2}]}}
seq:
  - {id: n, type: u8}
  - {id: e, type: u1, enum: k}
  - {id: b, size: 2}
  - {id: s, type: strz, encoding: UTF-16LE}
  - {id: xs, type: t, repeat: eos}
instances:
  case:
    value: """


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


def query(data):
    text = decode(data)
    for parse_text in (parse_query, parse_condition):
        try:
            parse_text(text)
        except QueryError as mistake:
            assert 0 <= mistake.position <= len(text)


def kaitai(data):
    """The data is an expression."""
    text = KSY + json.dumps(decode(data), ensure_ascii=False)
    found = on_large_stack(lambda: translate(Path("case.ksy"), text, lambda _: None))
    assert found.text or found.diagnostics
    for diagnostic in found.diagnostics:
        assert render_text(diagnostic, color=False)


def seeds(target):
    if target in (query, kaitai):
        return QUERIES if target is query else EXPRESSIONS
    if target is regex:
        entries = [entry for group in CORPUS.values() for entry in group]
        return ["h" + entry["hex"] if "hex" in entry else "/" + entry["pattern"] for entry in entries]
    paths = Path(__file__).parents[1].glob("cases/*.toml")
    return [case["source"] for path in paths for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]]


if __name__ == "__main__":
    targets = {each.__name__: each for each in (lexer, parser, regex, query, kaitai)}
    target, folder = targets[sys.argv.pop(1)], Path(sys.argv[1])
    folder.mkdir(exist_ok=True, parents=True)
    for number, text in enumerate(seeds(target)):
        (folder / f"seed{number}").write_text(text, encoding="utf-8")
    atheris.Setup([*sys.argv, f"-artifact_prefix={folder}/", "-max_len=400", "-timeout=60"], target)
    atheris.Fuzz()
