"""The corpus, and random patterns written both in our syntax and in that of Python's `re`.

The two engines differ in what a loop does after an iteration that matched nothing, so only the corpus covers that.
"""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

CORPUS = tomllib.loads(Path(__file__).with_name("corpus.toml").read_text(encoding="utf-8"))

_READS = [
    *((text, text) for text in ["a", "a", "b", "b", "A", "-", " ", ".", r"\n", r"\r", r"\xff", "[ab]", "[^a]"]),
    *((text, text) for text in [r"\d", r"\w", r"\W", r"\s", r"[^\w\n]", "(?-s:.)", r"[\x80-\xff]"]),
    ("[a-z&&[^b]]", "[ac-z]"),
    ("[[:alnum:]--[:alpha:]]", "[0-9]"),
    ("[a-b~~b-c]", "[ac]"),
    ("é", r"(?:\xc3\xa9)"),
    ("(?u-i:[é-ë])", r"(?-i:\xc3[\xa9-\xab])"),
]
_LOOKS = [
    ("^", r"\A"),
    ("$", r"\Z"),
    ("(?m:^)", "(?m:^)"),
    ("(?m:$)", "(?m:$)"),
    ("(?mR:^)", r"(?:\A|(?<=\n)|(?<=\r)(?!\n))"),
    ("(?mR:$)", r"(?:\Z|(?=\r)|(?<!\r)(?=\n))"),
    (r"\b", r"\b"),
    (r"\B", r"(?!\b)"),
    (r"\<", r"\b(?=\w)"),
    (r"\>", r"\b(?<=\w)"),
    (r"\b{start-half}", r"(?<!\w)"),
    (r"\b{end-half}", r"(?!\w)"),
]
_REPEATS = {"*": 0, "+": 1, "?": 0, "{2}": 2, "{2,}": 2, "{0,2}": 0, "{1,3}": 1}
_LETTERS = [b"a", b"a", b"a", b"b", b"b", b"A", b"c", b"1", b"-", b" ", b"\n", b"\r", b"\xff", "é".encode()]


@dataclass(frozen=True)
class Example:
    pattern: str
    hexadecimal: bool
    # From input to the length of the match, or -1.
    lengths: dict


def corpus_example(entry):
    lengths = {text.encode(): length for text, length in entry.get("inputs", {}).items()}
    lengths |= {bytes.fromhex(text): length for text, length in entry.get("bytes", {}).items()}
    return Example(entry.get("hex", entry.get("pattern")), "hex" in entry, lengths)


def random_example(random):
    ours, theirs, _ = _pattern(random, depth=4)
    reference = re.compile(theirs.encode(), re.DOTALL)
    inputs = [b"".join(random.choices(_LETTERS, k=random.randint(0, 6))) for _ in range(40)]
    return Example(ours, False, {data: found.end() if (found := reference.match(data)) else -1 for data in inputs})


def _pattern(random, depth):
    """Gives our text, Python's, and whether the pattern may match nothing."""
    kind = random.choice(["join", "join", "either", "repeat", "repeat", "fold", "leaf"]) if depth else "leaf"
    if kind == "leaf":
        if random.random() < 0.2:
            return *random.choice([*_LOOKS, ("(?:)", "(?:)")]), True
        ours, theirs = random.choice(_READS)
        return f"(?:{ours})", theirs, False
    ours, theirs, empty = _pattern(random, depth - 1)
    if kind == "fold":
        return f"(?i:{ours})", f"(?i:{theirs})", empty
    if kind == "repeat":
        operator = "?" if empty else random.choice(list(_REPEATS))
        lazy = random.choice(["", "", "?"])
        return f"({ours}){operator}{lazy}", f"(?:{theirs}){operator}{lazy}", empty or _REPEATS[operator] == 0
    our_other, their_other, other_empty = _pattern(random, depth - 1)
    if kind == "join":
        return ours + our_other, theirs + their_other, empty and other_empty
    return f"({ours}|{our_other})", f"(?:{theirs}|{their_other})", empty or other_empty
