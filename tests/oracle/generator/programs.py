"""Writes whole well-typed programs, with inputs. Every recursion in them counts down or consumes input.

Each subject parser is exported to be printed, folded into a checksum, read in part, stepped over, and only tried.
"""

from dataclasses import dataclass, replace

from tests.oracle.generator.blocks import Writer, write_block
from tests.oracle.generator.checksums import checksum, fields_checksum
from tests.oracle.generator.control import inline
from tests.oracle.generator.kinds import INT, SCALARS, Function, Parser, Record
from tests.oracle.generator.scope import Module, Scope, Variable, block, choice

PRELUDE = [
    *(
        f"import {name}"
        for name in ("array", "bit", "checksum", "decode", "list", "math", "parse", "seq", "text", "varint")
    ),
    "enum shade { dark = 0, pale = 1, clear = 3 }",
    "flags rights { run = 1, write = 2, }",
    "## Folds a part into a total.\nfun mix(total: int, part: int): int = total * 1000003 + part",
    "fun digits(x: float): int = when?(x > -1e12 && x < 1e12) then to_int(x * 4096.0) else 9",
    "fun either(first: bit, a: 't, b: 't): 't = first is true then a else b",
    "fun apply(f: ('a) -> 'b, x: 'a): 'b = f?(x)",
    "fun über(x) = /* the /* same */ value */ x",
    "fun stored(bytes: [u8]): [u8] = concat([1, bytes.sizeof, 0, 255 - bytes.sizeof, 255], bytes)",
    "def ~pair(p: ~'a, q: ~'b) = {left: p?, right: q?}",
    "def ~maybe(p: ~'t) = " + block([choice([["got: p?"], ["+"]])]),
]


@dataclass(frozen=True)
class Example:
    source: str
    inputs: list


def random_example(random, *, subjects=2, inputs=8, reckless=False):
    module = Module(random, reckless)
    scope = Scope(module, depth=2)
    for _ in range(scope.number(1, 5)):
        scope.pick(*_DEFINITIONS)(replace(scope, depth=scope.pick(1, 2, 2)))
    for _ in range(subjects):
        _subject(replace(scope, depth=scope.pick(1, 2, 2, 3)))
    random.shuffle(module.definitions)
    return Example("\n".join(PRELUDE + module.definitions) + "\n", [_input(scope) for _ in range(inputs)])


def _input(scope):
    """Mostly the small numbers that the patterns ask for, and now and then too few."""
    length = scope.number(0, 30) if scope.chance(0.15) else scope.number(60, 120)
    return bytes(scope.number(0, 3) if scope.chance(0.8) else scope.pick(97, 255, 128, 7, 64) for _ in range(length))


def _subject(scope):
    name = scope.name("subject")
    if scope.chance(0.75):
        text, kind = write_block(scope.catching(scope.chance(0.25)), fixed=scope.chance(0.15))
    else:
        kind = scope.kind()
        text = scope.make(Parser(kind)) + "?"
    folded = ["value: " + name + "?", "left: remaining", f"let return = mix({checksum(scope, 'value', kind)}, left)"]
    address = scope.pick("1", f"math.max(file.sizeof - {scope.number(0, 9)}, 0)")
    part = checksum(scope, "value", kind, share=0.4)
    scope.module.definitions += [
        f"export {scope.pick('def', 'fun')} ~{name} = {text}",
        f"export fun ~{name}sum = {block(folded)}",
        f"export fun ~{name}part = {block([folded[0], f'let return = {part}'])}",
        f"export fun ~{name}end = {{{name}?, return: remaining}}",
        f"export fun ~{name}verdict = {{let return = (({name} is !eof) at {address}) then 1 else 0}}",
    ]


def _parameters(scope, least):
    """Gives the scope with them, their types, their names and their declarations."""
    kinds = tuple(scope.kind() for _ in range(scope.number(least, 2)))
    names = [scope.name("p") for _ in kinds]
    for name, kind in zip(names, kinds, strict=True):
        scope = scope.bind(name, kind)
    return scope, kinds, names, [f"{name}: {kind}" for name, kind in zip(names, kinds, strict=True)]


def _listed(items):
    return f"({', '.join(items)})" if items else ""


def _define(scope, text, variable):
    scope.module.definitions.append(text)
    scope.module.variables.append(variable)


def _static(scope):
    name, kind = scope.name("static"), scope.kind()
    _define(scope, f"static {name} = {scope.make(kind)}", Variable(name, kind))


def _function(scope):
    name = scope.name("function")
    inner, kinds, _, declared = _parameters(scope.catching(scope.chance(0.25)), 1)
    if scope.chance(0.3):
        body, result = write_block(inner, parses=False)
    else:
        body = inner.make(result := scope.kind())
    _define(scope, f"fun {name}{_listed(declared)} = {body}", Variable(name, Function(kinds, result), inner.caught))


def _parser(scope):
    name, fixed = scope.name("parser"), scope.chance(0.4)
    inner, kinds, _, declared = _parameters(scope.catching(scope.chance(0.25)), 0)
    if scope.chance(0.6):
        body, result = write_block(inner, fixed=fixed)
    else:
        body = inner.make(Parser(result := scope.kind(), fixed)) + "?"
    parser = Parser(result, fixed)
    variable = Variable(name, Function(kinds, parser) if kinds else parser, inner.caught)
    head = scope.pick("def", "def", "fun")
    view = scope.view(result) if head == "def" else ""
    _define(scope, f"{head} ~{name}{_listed(declared)} = {body}{view}", variable)
    if isinstance(result, Record) and result.name is None and not inner.caught:
        result.name = name
        scope.module.makers[result] = variable


def _loop(scope):
    """One or two functions that call each other in tail position. Only a scalar may be built on its last value."""
    names, kind = [scope.name("loop") for _ in range(scope.number(1, 2))], scope.kind()
    inner, kinds, passed, declared = _parameters(scope.bind("n", INT), 0)
    stepping = inner.bind("state", kind) if kind in SCALARS else inner
    if len(set(kinds)) == 1 and scope.chance(0.5):
        passed.reverse()
    for name, callee in zip(names, reversed(names), strict=True):
        call = f"{callee}?{_listed(['(n & 7) - 1', stepping.make(kind), *passed])}"
        head = f"fun {name}{_listed(['n: int', f'state: {kind}', *declared])}: {kind}"
        variable = Variable(name, Function((INT, kind, *kinds), kind))
        scope.module.definitions.append(f"{head} = (n & 7) is 0 then state else {call}")
    scope.module.variables.append(variable)


def _recursive_function(scope):
    name, kind = scope.name("recursive"), scope.pick(*SCALARS)
    inner, kinds, passed, declared = _parameters(scope.bind("n", INT), 0)
    step = inline([("below", f"{name}?{_listed(['(n & 3) - 1', *passed])}")], inner.bind("below", kind).make(kind))
    body = f"(n & 3) is 0 then {inner.shallow().make(kind)} else {step}"
    variable = Variable(name, Function((INT, *kinds), kind))
    _define(scope, f"fun {name}{_listed(['n: int', *declared])}: {kind} = {body}", variable)


def _going_on(scope, record):
    """The branch of a recursive parser that has consumed a byte."""
    writer = Writer(replace(scope, depth=1), record, in_branch=True)
    writer.statements.append(f"u8 is {scope.pick('1..2', '0', '2..3')} and !eof")
    writer.fill(scope.number(0, 2))
    return writer


def _parser_loop(scope):
    name, kind = scope.name("gather"), scope.pick(INT, *SCALARS)
    inner, kinds, passed, declared = _parameters(scope.bind("state", kind), 0)
    writer = _going_on(inner, Record())
    call = f"{name}{_listed([writer.scope.make(kind), *passed])}?"
    if scope.chance(0.7):
        writer.statements.append(f"return: {call}")
    else:
        writer.statements += [f"below: {call}", f"let return = {writer.scope.bind('below', kind).make(kind)}"]
    body = block([choice([writer.statements, ["let return = state"]])])
    head = f"{scope.pick('fun', 'fun', 'def')} ~{name}{_listed([f'state: {kind}', *declared])}: {kind}"
    _define(scope, f"{head} = {body}", Variable(name, Function((kind, *kinds), Parser(kind))))


def _recursive_record(scope):
    """A list or tree, whose children follow it or lie behind pointers."""
    name = scope.name("tree")
    record = Record(name=name, folder=f"{name}fold")
    inner, kinds, passed, declared = _parameters(scope.bind("n", INT), 0)
    writer = _going_on(inner, record)
    writer.statements.insert(0, "assert((n & 3) != 0)?")
    for _ in range(scope.number(1, 2)):
        link, child = scope.name("link"), f"{name}{_listed(['(n & 3) - 1', *passed])}?"
        pointer = f"let {link} = {child} at {writer.scope.address()}"
        writer.statements.append(pointer if scope.chance(0.3) else f"{link}: {child}")
        record.fields[link] = record
        record.optional.add(link)
        writer.fill(scope.pick(0, 0, 1))
    body = block([choice([writer.statements, [scope.pick("+", "u8")]])])
    variable = Variable(name, Function((INT, *kinds), Parser(record)))
    folder = f"fun {record.folder}(node: {name}): int = {fields_checksum(scope, 'node', record)}"
    _define(scope, f"def ~{name}{_listed(['n: int', *declared])} = {body}", variable)
    scope.module.definitions.append(folder)
    scope.module.makers[record] = variable


def _recursive_size(scope):
    """A parser of constant size that contains itself."""
    name, kind = scope.name("nest"), scope.kind(1)
    inner, kinds, passed, declared = _parameters(scope.bind("n", INT), 0)
    call = f"{name}{_listed(['(n & 3) - 1', *passed])}?"
    padding, base = (inner.shallow(1).make(Parser(each, fixed=True)) for each in (INT, kind))
    deeper = block(scope.pick([f"{padding}?", f"return: {call}"], [f"return: {call}", f"{padding}?"]))
    head = f"{scope.pick('def', 'fun')} ~{name}{_listed(['n: int', *declared])}: {kind}"
    variable = Variable(name, Function((INT, *kinds), Parser(kind, fixed=True)))
    _define(scope, f"{head} = (n & 3) is 0 then {base}? else {deeper}", variable)


_DEFINITIONS = [
    *[_function] * 2,
    *[_parser] * 4,
    *(_static, _loop, _recursive_function, _parser_loop, _recursive_record, _recursive_size),
]
