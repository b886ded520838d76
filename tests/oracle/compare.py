"""Runs every export of a program on every input, in the interpreter and as native code at both levels."""

import json
import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path

import yabo
from tests.oracle.guards import MEMORIES, PLENTY, GuardedContext
from tests.oracle.interpreter import interpret
from tests.oracle.values import Failure, Unspecified
from yabo.native.nodes import open_root
from yabo.output.json_writer import write_json
from yabo_compiler.check.frontend import load_program
from yabo_compiler.request import Outcome, Request

# Only ends a hang. A run takes microseconds.
_PATIENCE_SECONDS = 20


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    export: str = ""
    data: bytes = b""
    optimize: bool = False

    def __str__(self):
        place = f" in {self.export} on {self.data.hex()!r} at -O{2 * self.optimize}" if self.export else ""
        return f"{self.kind}{place}: {self.detail}"


@dataclass
class Report:
    faults: list = field(default_factory=list)
    # How often the interpreter gave a "value", a "failure", or left the result "free".
    outcomes: Counter = field(default_factory=Counter)


def compare(source, inputs, levels=(False, True)):
    report, memories = Report(), cycle(MEMORIES[:-1])
    try:
        descriptions = {optimize: yabo.compile(text=source, optimize=optimize) for optimize in levels}
    except yabo.CompileError as error:
        report.faults.append(Fault("refused", str(error)))
        return report
    for export in load_program(Request(Path("generated.yb"), text=source), Outcome()).exports:
        for data in inputs:
            outcome, wanted = expectation(export.code, data)
            report.outcomes[outcome] += 1
            for optimize, description in descriptions.items():
                text = printed(description, export.code.name, data)
                if kind := _disagreement(outcome, wanted, text):
                    detail = f"printed {' '.join(text.split())}, but strict evaluation gives {wanted}"
                    report.faults.append(Fault(kind, detail, export.code.name, data, optimize))
                for memory in islice(memories, 2 * ("memory" in description._library.tables.needs)):
                    if (other := printed(description, export.code.name, data, memory=memory)) != text:
                        detail = f"with {memory} words it printed {other}, and with plenty {text}"
                        report.faults.append(Fault("memory matters", detail, export.code.name, data, optimize))
            # An optimised library has its own writer of JSON, which must agree on views, chains and troubles too.
            shown = {printed(description, export.code.name, data, plain=False) for description in descriptions.values()}
            if len(shown) > 1:
                report.faults.append(Fault("levels differ", "\n".join(shown), export.code.name, data, optimize=True))
            elif outcome == "value" and '"$error"' in (text := shown.pop()):
                report.faults.append(Fault("false trouble when shown", text, export.code.name, data))
    return report


def expectation(code, data):
    try:
        return "value", _canonical(interpret(code, data))
    except Failure:
        return "failure", "a failure"
    except Unspecified as cause:
        return "free", repr(cause)


def printed(description, export, data, *, plain=True, memory=PLENTY):
    pieces, context = [], GuardedContext(description._library, data, at_end=True, memory=memory)
    with context.cancelled_after(_PATIENCE_SECONDS):
        write_json(open_root(context, export, 0, ()), pieces.append, plain=plain)
    return "".join(pieces)


def _disagreement(outcome, wanted, text):
    if '"kind": "limit"' in text:
        return "endless"
    if outcome == "failure" and '"$error"' not in text:
        return "missed failure"
    if outcome == "value" and '"$error"' in text:
        return "false trouble"
    if outcome == "value" and _canonical(json.loads(text)) != wanted:
        return "wrong value"
    return None


def _canonical(value):
    """As text, so that `1`, `1.0` and `true` differ. A field of several branches has no one place in the order."""

    def normal(part):
        match part:
            case dict():
                return {name: normal(member) for name, member in part.items()}
            case list():
                return [normal(member) for member in part]
            case float() if not math.isfinite(part):
                return json.dumps(part)
            case str() if part.startswith("parser("):
                return "parser"
        return part

    return json.dumps(normal(value), sort_keys=True)
