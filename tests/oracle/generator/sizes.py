"""Writes programs that are all about sizes: blocks whose size is constant, or very nearly, and what follows them.

The compiler steps over a block that it takes for constant, so a wrong proof shows as a wrong position. Every byte of
the input is below 4, so any number can serve as a count.
"""

from dataclasses import dataclass, replace

from tests.oracle.generator.programs import Example
from tests.oracle.generator.scope import Module, Scope, block, choice

_PRELUDE = """\
static first = u8 at 0
static word = first is 0..1 then u16l else u8
fun twice(n: int) = n + n
fun second(a: int, b: int) = b
fun small(n: int) = n is 0..1
fun halved(n: int): int = when?(n < 2) then n else halved(n / 2)
fun picked(n: int, p: ~int, q: ~int): ~int = when?(n <= 0) then p else picked(n - 1, q, p)
def ~padded(p: ~int, n: int) = {return: p?, [n]}
fun ~nested(n: int, p: ~int): int = when?(n <= 0) then p? else {u8, return: nested(n - 1, p)?}
def ~header = {count: u8, body: [count]}
"""


@dataclass(frozen=True)
class _Sizer:
    scope: Scope
    depth: int
    # Expressions in scope. They come up again and again, so that sizes are often equal and often cancel.
    numbers: tuple = ("first",)
    parsers: tuple = ("u8", "u16l", "word")
    # In an array's element, no size may depend on what the element parses.
    is_element: bool = False

    def _one_of(self, *options):
        return self.scope.pick(*options)(replace(self, depth=self.depth - 1))

    def _knowing(self, *numbers):
        return replace(self, numbers=(*self.numbers, *numbers))

    def number(self):
        if self.depth <= 0 or self.scope.chance(0.4):
            return self.scope.pick(*self.numbers, *self.numbers[-2:], str(self.scope.number(0, 3)))
        name = self.scope.name("x")
        return self._one_of(
            *[lambda s: f"({s.number()} {s.scope.pick('+', '+', '*', '&', '|')} {s.number()})"] * 3,
            lambda s: f"({s.number()} {s.scope.pick('<< 1', '>> 1', '/ 2', '% 3', '* 0')})",
            lambda s: f"(-(0 - {s.number()}))",
            *[lambda s: s._branching(s.number)] * 3,
            lambda s: f"({s._fallible()} else {s.number()})",
            lambda s: f"{s.scope.pick('twice', 'halved')}({s.number()})",
            lambda s: f"second({s.number()}, {s.number()})",
            lambda s: f"(<{name}: int> {s._knowing(name).number()})({s.number()})",
            lambda s: f"{{|let {name} = {s.number()}|}}.{name}",
            lambda s: f"({block([s._let_choice(name)], '{|', '|}')}.{name})",
            lambda s: f"{s._element()}.sizeof",
            lambda s: f"({s._element()}[{s.number()}]? at 2).sizeof",
            lambda s: f"(u8 at {s.number()})",
        )

    def _fallible(self):
        name = self.scope.name("x")
        return self._one_of(
            lambda s: f"({s.number()} is {s.scope.pick('0', '1..2', '0 or 3')})",
            lambda s: f"small?({s.number()})",
            lambda s: f"[{s.number()}, {s.number()}].?[{s.number()}]",
            lambda s: f"((u8 is 0..1) at {s.number()})",
            lambda s: f"({s._fallible()} + {s.number()})",
            lambda s: f"second({s._fallible()}, {s.number()})",
            lambda s: f"{{|let {name} = {s._fallible()}, let return = {s.number()}|}}",
        )

    def _branching(self, arm):
        first = arm()
        second = first if self.scope.chance(0.25) else arm()
        return self._one_of(
            *[lambda s: f"({s._fallible()} then {first} else {second})"] * 2,
            lambda s: f"({s.number()} match {{{s.scope.pick(0, 1)} => {first}, _ => {second}}})",
            lambda s: f"[{first}, {second}].[{s.number()} & 1]",
        )

    def _let_choice(self, name):
        guard = f"let {self.scope.name('g')} = {self._fallible()}"
        return choice([[guard, f"let {name} = {self.number()}"], [f"let {name} = {self.number()}"]])

    def _element(self):
        return replace(self, is_element=True, depth=self.depth - 1).parser()

    def parser(self):
        """Of an `int`."""
        if self.depth <= 0 or self.scope.chance(0.25):
            return self.scope.pick(*self.parsers, self.parsers[-1])
        return self._one_of(
            *[lambda s: s.block()] * 3,
            *[lambda s: s._branching(s.parser)] * 2,
            lambda s: f"padded({s.parser()}, {s.number()})",
            lambda s: f"padded({s.parser()}, ..)({s.number()})",
            lambda s: f"nested({s.number()} & 3, {s.parser()})",
            lambda s: f"picked({s.number()}, {s.parser()}, {s.parser()})",
            lambda s: f"({s.parser()}{s.scope.pick('!', ' try _', ' try !eof')})",
            lambda s: f"([{s.number()}] |> remaining)",
            lambda s: f"peek({s.parser()})",
        )

    def block(self):
        sizer, statements = self, []
        for _ in range(self.scope.number(1, 4)):
            sizer = sizer._statement(statements)
        opening = "overlap {" if self.scope.chance(0.08) else "{"
        return f"({block([*statements, 'let return = 1'], opening)})"

    def _conditionals(self, name, other):
        """The conditions are often the same or opposite, so that the sizes nearly cancel."""
        test = f"{self.number()} {self.scope.pick('==', '<', '!=')} {self.number()}"
        size = self.number()
        return self.scope.pick(
            [f"{name}: {self.parser()} if {test}"],
            [f"[{size}] if {test}", f"[{size}] if {self.scope.pick(test, f'!({test})')}"],
            [f"let {name} = {size} if {test}", f"[{name}] if {test}"],
            [f"{name}: [{size}] if {test}", f"[20 - {size}] if {test}"],
            [f"{name}: [{size}] if {test}", f"let {other} = {name}.sizeof if {test}"],
        )

    def _recursive(self):
        """Defines a choice whose later branches end in the definition itself. Their sizes agree at some arguments."""
        name, pool = self.scope.name("square"), ("n * n", "n * n", "n", "(n * n) - n", "n + n", "1", "0", "a", "n * a")
        usual = self.scope.pick(*pool)
        sizes = [usual if self.scope.chance(0.7) else self.scope.pick(*pool) for _ in range(3)]
        passed = self.scope.pick("a", "a", "0", "1")
        branches = [
            [f"assert(n == 0 || first == {self.scope.number(0, 3)})?", f"[{sizes[0]}]"],
            ["assert(n == 1)?", f"[{sizes[1]}]", f"{name}({passed}, 0)"],
            [f"[{sizes[2]}]", f"{name}({passed}, {self.scope.pick('0', '0', '1', 'n - 1')})"],
        ]
        self.scope.module.definitions.append(f"def ~{name}(a: int, n: int) = {block([choice(branches)])}\n")
        return f"{name}({self.number()} & 3, ..)"

    def _statement(self, statements):
        """Adds one or a few, and gives what is in scope after them."""
        name, other = self.scope.name("f"), self.scope.name("f")
        kinds = ["array", "array", "cancel", "let", "choice of lets", "parser", "plain", "if", "if", "variant"]
        match self.scope.pick(
            *kinds, *[] if self.is_element else ["byte", "byte", "header", "given", "choice", "recursive"]
        ):
            case "array":
                statements.append(f"{name}: {self.scope.pick('', self._element())}[{self.number()}]")
                statements.append(f"let {other} = span {name}..{name}")
                return self if self.is_element else self._knowing(f"{name}.sizeof", f"{other}.sizeof")
            case "cancel":
                taken = self.number()
                statements += [f"[{taken}]", f"[20 - {taken if self.scope.chance(0.7) else self.number()}]"]
            case "let":
                statements.append(f"let {name} = {self.number()}")
                return self._knowing(name)
            case "choice of lets":
                statements.append(self._let_choice(name))
                return self._knowing(name)
            case "parser":
                statements.append(f"let {name} = {self._element()}")
                return replace(self, parsers=(*self.parsers, name))
            case "plain":
                statements.append(self.parser())
            case "if":
                statements += self._conditionals(name, other)
            case "variant":
                arms = [f"0 => {self.parser()}", f"1 => [{self.number()}]", f"_ => {{x: {self.parser()}}}"]
                statements.append(f"{name}: {self.number()} match {block(arms)}")
            case "recursive":
                statements.append(f"{self._recursive()}({self.number()} & 3)")
            case "byte":
                statements.append(f"{name}: u8")
                return self._knowing(name)
            case "header":
                statements += [f"{name}: header", f"let {other} = span {name}..{name}"]
                return self._knowing(f"{name}.count", f"{name}.body.sizeof", f"{other}.sizeof")
            case "given":
                statements.append(f"{name}: pure({self._element()})")
                return replace(self, parsers=(*self.parsers, name))
            case "choice":
                a, b = self.number(), self.number()
                guard = self.scope.pick("u8 is 0..1", f"{self._fallible()} then u8", "fail?")
                first = [guard, f"{name}: [{a}]", f"{other}: [{b}]"]
                statements.append(choice([first, [f"{name}: [{self.scope.pick(b, self.number())}]", f"[{a} + 1]"]]))
                return self._knowing(f"{name}.sizeof")
        return self


def random_sizes(random, *, blocks=6, inputs=10):
    scope = Scope(Module(random), depth=0)
    exports = []
    for number in range(blocks):
        subject = _Sizer(scope, scope.pick(1, 2, 2), numbers=("first", "a", "b")).block()
        exports.append(f"export fun ~size{number} = {block(['a: u8, b: u8', subject, 'return: remaining'])}\n")
    return Example(
        _PRELUDE + "".join(scope.module.definitions + exports),
        [bytes(random.choices(range(4), k=250)) for _ in range(inputs)],
    )
