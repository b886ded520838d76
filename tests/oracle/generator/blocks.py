"""Rules for blocks: fields, choices, `if`, `match` over several types, spans, forward references and `overlap`."""

from dataclasses import dataclass, field, replace

from tests.oracle.generator.checksums import checksum
from tests.oracle.generator.control import condition
from tests.oracle.generator.data import int_pattern
from tests.oracle.generator.kinds import BIT, BYTES, INT, UNIT, Array, Parser, Record
from tests.oracle.generator.parsers import of_width
from tests.oracle.generator.scope import block, choice, rule


@dataclass
class Writer:
    """Writes the statements of one block or branch."""

    scope: object
    record: Record
    parses: bool = True
    fixed: bool = False
    in_branch: bool = False
    overlap: bool = False
    statements: list = field(default_factory=list)
    # The parsed fields that a span can name.
    parsed: list = field(default_factory=list)

    def declare(self, name, kind):
        if name == "return":
            return
        self.scope = self.scope.bind(name, kind)
        self.record.fields[name] = kind
        (self.record.optional.add if self.in_branch else self.record.optional.discard)(name)

    def fill(self, count):
        for _ in range(count):
            actions = [self.let, self.let, self.choose, self.nested, self.conditional, self.variant, self.helper]
            if self.parses:
                actions += [self.parse] * 5 + [self.skip, self.span, self.cancel]
            weights = [self.scope.module.favour(action.__name__) for action in actions]
            self.scope.module.random.choices(actions, weights)[0]()

    def let(self, name=None, kind=None):
        name, kind = name or self.scope.name("v"), kind or self.scope.kind()
        annotation = f": {self.scope.pick(kind, kind, '_', '?hole')}" if self.scope.chance(0.1) else ""
        self._place(f"let {name}{annotation} = {self.scope.free().make(kind)}{self.scope.view(kind)}")
        self.declare(name, kind)

    def _place(self, statement):
        """A `let` may stand before what it reads."""
        position = self.scope.number(0, len(self.statements)) if self.scope.chance(0.15) else len(self.statements)
        self.statements.insert(position, statement)

    def _applied(self, kind):
        parser = self.scope.make(Parser(kind, fixed=self.fixed))
        if parser in ("u8", "u16l") or (parser.startswith("{\n") and parser.endswith("\n}")):
            return parser
        return parser + ("!" if self.scope.chance(0.1 * self.scope.module.favour("must")) else "?")

    def parse(self, name=None, kind=None):
        name, kind = name or self.scope.name("f"), kind or self.scope.kind(self.scope.pick(0, 0, 1, 2))
        self._parse_as(name, kind, self._applied(kind) + self.scope.view(kind))

    def _parse_as(self, name, kind, text):
        self.statements.append(f"{name}: {text}")
        self.declare(name, kind)
        if name != "return" and not self.overlap:
            self.parsed.append(name)

    def skip(self):
        if not self.fixed and self.scope.chance(0.15):
            self.statements.append(f"align({self.scope.pick(2, 3, 4)})")
        else:
            self.statements.append(self._applied(self.scope.kind(1)))

    def cancel(self):
        """Sizes that depend on the input, and whose sum does not."""
        if self.overlap:
            return self.parse()
        count, body = self.scope.name("k"), self.scope.name("f")
        width, element = self.scope.pick((1, ""), (1, "i8l"), (2, "u16b"))
        self._parse_as(count, INT, "u8")
        self._parse_as(body, BYTES, f"{element}[{count} & 3]")
        taken = self.scope.pick(
            f"{width} * ({count} & 3)", f"{body}.sizeof * {width}", f"(span {count}..{body}).sizeof"
        )
        self.statements.append(f"[7 - {taken}]")

    def conditional(self):
        """A statement with `if`, and now and then a second one that reads its field."""
        name, kind = self.scope.name("o"), self.scope.kind(self.scope.pick(0, 0, 1))
        test = self.scope.sizing(Parser(INT, self.fixed)).shallow(2).make(BIT)
        if self.scope.chance(0.03) and not self.fixed:
            test = f"({condition(self.scope)} then {test})"
        form = self.scope.pick("field", "field", "unnamed", "let") if self.parses else "let"
        if form == "unnamed":
            return self.statements.append(f"{self._applied(kind)} if {test}")
        head = f"{name}: {self._applied(kind)}" if form == "field" else f"let {name} = {self.scope.free().make(kind)}"
        self.statements.append(f"{head}{self.scope.view(kind)} if {test}")
        added = {name: kind}
        if self.scope.chance(0.5):
            reader = self.scope.name("o")
            value, added[reader] = self.scope.pick((name, kind), (checksum(self.scope.free(), name, kind, 0.6), INT))
            self.statements.append(f"let {reader} = {value} if {test}")
        self.record.fields |= added
        self.record.optional |= added.keys()

    def variant(self):
        """A `match` whose arms differ in type. To its readers it is a record whose fields are all optional."""
        if self.scope.depth <= 0:
            return self.let()
        name, record, parses = self.scope.name("m"), Record(), self.parses and self.scope.chance(0.6)
        inner = replace(self.scope if parses else self.scope.free(), depth=self.scope.depth - 1)
        shared, arms = (self.scope.name("m"), self.scope.kind(1)), []
        for pattern in self.scope.pick(("0", "_"), ("1", "2", "_"), ("0", "1", "2..3", "_")):
            if self.scope.chance(0.55):
                also = shared if self.scope.chance(0.5) else None
                text, kind = write_block(inner, parses=parses, fixed=self.fixed and parses, also=also)
            else:
                kind = self.scope.pick(self.scope.kind(0), self.scope.kind(0), Array(self.scope.kind(0)))
                text = replace(self, scope=inner)._applied(kind) if parses else inner.make(kind)
            record.fields |= kind.fields if isinstance(kind, Record) else {}
            arms.append(f"{pattern} => {text}")
        record.optional |= record.fields.keys()
        text = f"{self.scope.sizing(Parser(INT, self.fixed and parses)).count()} match {block(arms)}"
        if parses:
            self._parse_as(name, record, text)
        else:
            self.statements.append(f"let {name} = {text}")
            self.declare(name, record)
        if self.scope.chance(0.6):
            reader = self.scope.name("v")
            self.statements.append(f"let {reader} = {checksum(self.scope.free(), name, record, 0.4)}")
            self.declare(reader, INT)

    def helper(self):
        """A field that is not listed. Nothing would show the failure of an `unlisted` one, so that is a number."""
        name, kind = self.scope.name("h"), self.scope.kind(1)
        if self.scope.chance(0.3):
            kind = INT
            self.statements.append(f"let {name} = {self.scope.number(0, 9)} as unlisted")
        elif self.parses:
            self.statements.append(f"{name}: {self._applied(kind)} as hidden")
        else:
            self.statements.append(f"let {name} = {self.scope.free().make(kind)} as hidden")
        self.declare(name, kind)

    def span(self):
        if not self.parsed:
            return self.parse()
        first = self.scope.number(0, len(self.parsed) - 1)
        name = self.scope.name("s")
        self._place(f"let {name} = span {self.parsed[first]}..{self.scope.pick(*self.parsed[first:])}")
        self.declare(name, BYTES)

    def nested(self):
        """A field whose type is a block's own."""
        if self.scope.depth <= 0:
            return self.let()
        name = self.scope.name("n")
        inner = replace(self.scope, depth=self.scope.depth - 1)
        if not self.parses or self.scope.chance(0.25):
            text, record = write_block(inner.free(), parses=False)
            self.statements.append(f"let {name} = {text}")
            return self.declare(name, record)
        match self.scope.pick("plain", "plain", "array", "generic"):
            case "plain":
                text, record = write_block(inner, fixed=self.fixed)
            case "array":
                text, record = write_block((inner if self.fixed else inner.free()).catching(False), fixed=True)
                text, record = f"{text}[{inner.sizing(Parser(INT, self.fixed)).count()}]", Array(record)
            case _:
                text, record = self._generic(inner)
        self._parse_as(name, record, text)

    def _generic(self, scope):
        first, second = scope.kind(1), scope.kind(1)
        if self.fixed or scope.chance(0.5):
            text = f"pair({scope.make(Parser(first, self.fixed))}, {scope.make(Parser(second, self.fixed))})?"
            return text, Record({"left": first, "right": second})
        return f"maybe({scope.catching().make(Parser(first))})", Record({"got": first}, {"got"})

    def choose(self, name=None, kind=None):
        """A choice; all of its branches define `name`, if there is one."""
        if self.scope.depth <= 0 or (self.overlap and self.fixed):
            return (self.parse if self.parses else self.let)(name, kind)
        if name is None and self.scope.chance(0.5):
            name, kind = self.scope.name("c"), self.scope.kind(1)
        count = self.scope.pick(2, 2, 3)
        widths = self._equal_widths(count)
        branches = [self._branch(name, kind, widths[index], last=index == count - 1) for index in range(count)]
        self.statements.append(choice(branches))
        if name is not None:
            self.declare(name, kind)

    def _equal_widths(self, count):
        """For each branch of a choice of constant size, parsers whose sizes add up to the same polynomial."""
        if not self.fixed:
            return [None] * count
        width = self.scope.number(1, 4)
        sizing = self.scope.sizing(Parser(INT, fixed=True))
        numbers = [f"({variable.text} & 3)" for variable in sizing.variables if variable.kind == INT]
        paddings = [[]]
        if numbers and self.scope.chance(0.5):
            a, b = self.scope.pick(*numbers), self.scope.pick(*numbers)
            paddings = [[f"[{a} * ({b} + 2)]"], [f"[{a}][{b}]", f"u16l[{a}]"], [f"[{a}]", f"[{a} + {b} * {a}]"]]
        return [[of_width(self.scope, width), *self.scope.pick(*paddings)] for _ in range(count)]

    def _branch(self, name, kind, widths, *, last):
        scope = replace(self.scope, depth=self.scope.depth - 1, caught=self.scope.caught or not last)
        branch = replace(self, scope=scope, in_branch=True, statements=[], parsed=list(self.parsed))
        if widths is not None:
            first = widths[0] if last else f"{widths[0]} is {int_pattern(scope)}"
            branch._parse_as(scope.name("f"), INT, first)
            branch.statements += widths[1:]
            branch.parses = branch.fixed = False
        elif not last or scope.may_fail():
            branch.guard()
        branch.fill(scope.number(0 if name or branch.statements else 1, 2))
        if name is not None:
            branch.define(name, kind)
            branch.fill(scope.pick(0, 0, 0, 1))
        if widths is None and not last and scope.chance(0.25):
            branch.guard()
        return branch.statements

    def guard(self):
        if self.parses and self.scope.chance(0.6):
            self._parse_as(self.scope.name("g"), INT, f"u8 is {int_pattern(self.scope)}")
        elif self.parses and self.scope.chance(0.5):
            test = condition(self.scope)
            self.statements.append(self.scope.pick(f"{test} then +", f"{test} then fail? else +"))
        else:
            name = self.scope.name("g")
            self.statements.append(f"let {name} = {condition(self.scope)} then 1")
            self.declare(name, INT)

    def define(self, name, kind):
        self.scope.pick(self.let, self.choose, *[self.parse] * self.parses)(name, kind)


def write_block(scope, *, result=None, parses=True, fixed=False, also=None):
    """Gives the text of a block and the type of its value, which is `result` if that is given.

    `also` is the name and the type of a field that it must have.
    """
    constants = (scope.variables if scope.constants is None else scope.constants) if fixed else None
    overlap = parses and scope.chance(0.06 * scope.module.favour("overlap"))
    writer = Writer(replace(scope, constants=constants), Record(), parses=parses, fixed=fixed, overlap=overlap)
    writer.fill(scope.number(1, 2) if result else scope.number(1, 2 + max(scope.depth, 0)))
    if also is not None:
        writer.define(*also)
    if result is not None:
        writer.define("return", result)
        writer.fill(scope.pick(0, 0, 1))
    brackets = ("overlap {" if overlap else "{", "}") if parses else ("{|", "|}")
    text = block(writer.statements, *brackets)
    return f"({text})" if overlap else text, result or (writer.record if writer.record.fields else UNIT)


@rule(Parser, 8)
def returning_block(scope, kind):
    return write_block(scope, result=kind.result, fixed=kind.fixed)[0]


@rule(None, 2)
def inline_block(scope, kind):
    return write_block(scope.sizing(kind), result=kind, parses=False)[0]
