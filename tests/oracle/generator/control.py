"""Rules for any type: variables and what they lead to, branching, functions, and applying parsers."""

from tests.oracle.generator.data import STRINGS, int_pattern
from tests.oracle.generator.kinds import BIT, BYTES, INT, Array, Chain, Function, Parser, Record, fits, is_nameable
from tests.oracle.generator.scope import block, indent, rule


def _steps(kind):
    match kind:
        case Record():
            return list(kind.fields.items())
        case Array(element=inner) | Parser(result=inner) | Function(result=inner):
            return [(None, inner)]
        case Chain():
            return [("this", kind.element), ("next", kind)]
    return []


def _routes(kind, want, length):
    """The ways from a value of one type to one of another, as lists of a type and the field to take from it."""
    if fits(kind, want):
        yield []
    if length:
        for name, inner in _steps(kind):
            yield from ([(kind, name), *route] for route in _routes(inner, want, length - 1))


def arguments(scope, parameters):
    return ", ".join(scope.shallow(scope.depth - 1).make(parameter) for parameter in parameters)


def _follow(scope, text, kind, name):
    """Takes one step of a route; gives the text, and whether it is likely to fail."""
    match kind:
        case Record():
            return (f"{text}.?{name}", True) if name in kind.optional else (f"{text}.{name}", False)
        case Array():
            return (f"{text}.[0]", False) if scope.chance(0.05) else (f"{text}.?[{scope.count()}]", True)
        case Chain():
            if name == "this" and scope.chance(0.4):
                return f"{text}.?[{scope.count()}]", True
            by_library = f"list.last?({text})" if name == "this" else f"list.skip?({text}, {scope.count()})"
            return scope.pick(f"{text}.?{name}", by_library), True
        case Parser():
            return f"({text}? at {scope.address()})", False
    must = not isinstance(kind.result, Parser | Function) and scope.chance(0.1)
    return f"{text}{'!' if must else '?'}({arguments(scope, kind.parameters)})", False


def _use(scope, kind, variables):
    length = 3 if scope.depth >= 0 else 1 if scope.depth == -1 else 0
    options = [(variable, routes) for variable in variables if (routes := list(_routes(variable.kind, kind, length)))]
    if not options:
        return None
    variable, routes = scope.pick(*options, *options[-2:])
    text, risky = variable.text, variable.risky
    for step in scope.pick(*routes):
        text, fails = _follow(scope, text, *step)
        risky |= fails
    if not risky or scope.may_fail():
        return text
    return None if variable.risky and isinstance(kind, Parser) else f"({text} else {scope.shallow().make(kind)})"


@rule(None, 22, leaf=True)
def use_local(scope, kind):
    scope = scope.sizing(kind)
    return _use(scope, kind, scope.variables)


@rule(None, 6, leaf=True)
def use_definition(scope, kind):
    return _use(scope.sizing(kind), kind, scope.module.variables)


def field_pattern(scope, record):
    first, second = scope.pick(*sorted(record.optional)), scope.pick(*record.fields)
    return scope.pick(first, first, f"{first} and {second}", f"{first} or {second}")


def condition(scope):
    """An expression that often fails."""
    scope = scope.free().shallow(2)
    records = [variable for variable in scope.variables if isinstance(variable.kind, Record) and variable.kind.optional]
    if records and scope.chance(0.4):
        record = scope.pick(*records)
        return f"({record.text} is {field_pattern(scope, record.kind)})"
    match scope.pick("when", "when", "int", "int", "bit", "bytes", "parse"):
        case "when":
            return f"when?({scope.make(BIT)})"
        case "int":
            return f"({scope.make(INT)} is {int_pattern(scope)})"
        case "bit":
            return f"({scope.make(BIT)} is {scope.pick('true', 'false')})"
        case "bytes":
            return f"({scope.make(BYTES)} is {scope.pick(*STRINGS)} or {scope.pick(*STRINGS)})"
    return f"({scope.catching().make(Parser(scope.kind(1)))}? at {scope.address()})"


@rule(None, 6)
def then_else(scope, kind):
    if scope.chance(0.2):
        return f"({scope.sizing(kind).catching().make(kind)} else {scope.make(kind)})"
    test = condition(scope.sizing(kind))
    if scope.sizing(kind) is scope and scope.may_fail() and scope.chance(0.3):
        return f"({test} then {scope.make(kind)})"
    return f"({test} then {scope.make(kind)} else {scope.make(kind)})"


@rule(None, 2)
def match_arms(scope, kind):
    records = [(record, [field_pattern(scope, record), "_"]) for record in scope.module.makers if record.optional]
    operand, patterns = scope.pick(
        *records,
        (INT, ["shade.pale", "shade.dark or shade.clear", "_"]),
        (INT, ["0", "1", "2", "3", "_"]),
        (INT, [int_pattern(scope), "4..100", "_"]),
        (BIT, ["true", "false"]),
        (BYTES, [scope.pick(*STRINGS), "_"]),
    )
    arms = [f"{pattern} => {scope.shallow(scope.depth - 1).make(kind)}" for pattern in patterns]
    return f"({scope.sizing(kind).make(operand)} match {block(arms)})"


@rule(None, 2)
def generic_helper(scope, kind):
    scope = scope.sizing(kind)
    if scope.chance(0.2):
        return f"über({scope.make(kind)})"
    if scope.chance(0.5):
        return f"either({scope.make(BIT)}, {scope.make(kind)}, {scope.make(kind)})"
    argument = scope.kind(1)
    return f"apply?({scope.make(Function((argument,), kind))}, {scope.make(argument)})"


@rule(None, 3)
def at(scope, kind):
    scope = scope.sizing(kind).free()
    return f"({scope.make(Parser(kind))}{scope.pick('?', '?', '?', '!')} at {scope.address()})"


@rule(None, 2)
def on_array(scope, kind):
    scope = scope.sizing(kind).free()
    padding = scope.pick("file", "reverse(file)", "(0 ..< 40)", "flatten(reverse([4][..] at 0))")
    array, parser = f"concat({scope.make(BYTES)}, {padding})", scope.make(Parser(kind))
    return scope.pick(f"({array} ~> {parser}?)", f"({parser}? at {scope.address()} in {array})")


@rule(None, 1)
def within(scope, kind):
    scope = scope.sizing(kind).free()
    array = f"([{scope.number(20, 40)}] at {scope.address()})"
    array = scope.pick(array, f"decode.deflate(stored({array}))")
    return f"({scope.make(Parser(kind))}? at {scope.address()} in {array})"


@rule(None, 1.5)
def element(scope, kind):
    scope = scope.sizing(kind)
    return f"({scope.make(scope.pick(Array, Array, Chain)(kind))}.?[{scope.count()}] else {scope.shallow().make(kind)})"


@rule(None, 0.3)
def annotated(scope, kind):
    return f"({scope.make(kind)} : {kind})" if is_nameable(kind) else None


@rule(Parser, 2)
@rule(Function, 2)
def marked(scope, kind):
    return f"({scope.make(kind)}{scope.pick('!', '!', '?')})"


@rule(Function, 6, leaf=True)
def function_literal(scope, kind):
    scope = scope.free()
    parameters = []
    for parameter in kind.parameters:
        name = scope.name("x")
        scope = scope.bind(name, parameter)
        parameters.append(f"{name}: {parameter}")
    return f"(<{', '.join(parameters)}> {indent(scope.catching(False).make(kind.result))})"


@rule(Function, 3)
def partial(scope, kind):
    count = len(kind.parameters)
    known = [
        (variable.text, variable.kind.parameters)
        for variable in (*scope.variables, *scope.module.variables)
        if isinstance(variable.kind, Function)
        and fits(Function(variable.kind.parameters[-count:], variable.kind.result), kind)
        and len(variable.kind.parameters) > count
    ]
    parameters = (scope.kind(1), *kind.parameters)
    text, parameters = scope.pick(*known) if known else (scope.make(Function(parameters, kind.result)), parameters)
    return f"{text}({arguments(scope, parameters[:-count])}, ..)"


@rule(Record, 3, leaf=True)
def parsed_record(scope, kind):
    return f"({record_parser(scope.free(), kind)}? at {scope.address()})"


def record_parser(scope, record):
    maker = scope.module.makers[record]
    if isinstance(maker.kind, Function):
        return f"{maker.text}({arguments(scope, maker.kind.parameters)})"
    return maker.text


def inline(bindings, result):
    lets = [f"let {name} = {text}" for name, text in bindings]
    return block([*lets, f"let return = {result}"], "{|", "|}")
