"""Translates expressions, for one place in one type."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import brief, did_you_mean
from yabo_compiler.kaitai import declared, integers, methods, operators, spelling, strings
from yabo_compiler.kaitai import expressions as syntax
from yabo_compiler.kaitai.context import Context, Position
from yabo_compiler.kaitai.demands import RESERVED_NAMES, Helper, Inherited, Read, field_name
from yabo_compiler.kaitai.expressions import Expression
from yabo_compiler.kaitai.mistakes import mistyped, unknown, unsupported, warning
from yabo_compiler.kaitai.model import NUMBER, Attribute, Role, Struct
from yabo_compiler.kaitai.spelling import constant, either, error
from yabo_compiler.kaitai.types import (
    BOOL,
    BYTES,
    FLOAT,
    ROOT,
    SIGNED,
    SIZE,
    STREAM,
    UTF8,
    Array,
    Enum,
    Int,
    Mixed,
    Relative,
    Text,
    Type,
    User,
    Value,
    number_of,
    options_of,
    structs_of,
)

# The note that an expression may have trouble which Kaitai would meet only if it evaluated the expression.
RISKY = "risky"
# The Yabo for `_io.pos`, with the name that holds `_io.size - _io.pos`.
_LEFT = re.compile(r"_io\.sizeof - (_(?:left|after)\w*)")
# A cast to one of these keeps the lowest 64 bits, as in C++ and Java.
_WRAPPING = ("u8", "s8", "b64")
_IN_OTHER_BASE = re.compile(r"0[xbo][0-9a-fA-F]+(_[0-9a-fA-F]+)*")


@dataclass(frozen=True)
class Scope:
    context: Context
    # The attribute whose expressions these are.
    attribute: Attribute
    # Gives the place that `_io.pos` means here. It raises `Mistake` if that is not known.
    position: Callable[[Span], Position]
    # `_` and `_index`.
    locals: Mapping[str, Value] = field(default_factory=dict)
    # A lambda or an inner block reads the names in it when it is made, so there it must reach most through `_self`.
    is_captured: bool = False
    # `RISKY`, and the locals and positions that were read.
    notes: set[str] = field(default_factory=set)

    @property
    def struct(self) -> Struct:
        return self.attribute.owner

    @property
    def this(self) -> Value:
        return Value("", Relative(0, (self.struct,)))

    def at(self, position: Position) -> Scope:
        return replace(self, position=lambda _: position)

    def captured(self, /, **locals: Value) -> Scope:
        return replace(self, is_captured=True, locals={**self.locals, **locals})

    def value(self, expression: Expression) -> Value:
        return self.concrete(self.translate(expression), expression.span)

    def integer(self, expression: Expression) -> Value:
        if not isinstance((value := self.value(expression)).type, Int):
            raise mistyped(f"expected an integer, found {value.type}", expression.span)
        return value

    def typed(self, expression: Expression, type: Type) -> Value:
        if (value := self.value(expression)).type != type:
            raise mistyped(f"expected {type}, found {value.type}", expression.span)
        return value

    def translate(self, expression: Expression) -> Value:
        """As `value`, but a `Relative` stays one."""
        span = expression.span
        match expression:
            case syntax.Literal():
                value = constant(expression.value)
                is_based = isinstance(value.type, Int) and _IN_OTHER_BASE.fullmatch(span.text)
                return replace(value, text=span.text) if is_based else value
            case syntax.Name():
                if expression.name in self.locals:
                    self.notes.add(expression.name)
                    return self.locals[expression.name]
                if expression.name in ("_", "_index"):
                    where = "`repeat-until` and `valid`" if expression.name == "_" else "a repeated attribute"
                    raise unknown(f"`{expression.name}` has a value only in {where}", span)
                return self.member(self.this, expression.name, span)
            case syntax.EnumMember():
                return self._enum_member(expression)
            case syntax.SizeOf():
                return self._type_size(expression)
            case syntax.ListOf():
                return self._list(expression)
            case syntax.Interpolation():
                text = constant("")
                for piece in expression.pieces:
                    text = strings.joined(text, strings.text_of(self.value(piece), piece.span), span)
                return text
            case syntax.Member():
                return self._member(expression)
            case syntax.Index():
                if self._is_previous(expression):
                    return self._previous()
                if isinstance(expression.operand, syntax.Member) and self._is_unfinished(expression.operand):
                    message = "reading an earlier element from inside a later one can take exponential time"
                    hint = "pass what is needed as an argument, as in `type: item(items[_index - 1].size)`"
                    self.context.report(warning("ksy-slow", message, span, hint))
                array = self.value(expression.operand)
                if (element := methods.element_of(array.type)) is None:
                    raise mistyped(f"{array.type} has no elements", expression.operand.span)
                self.notes.add(RISKY)
                return Value(f"{array.atom}.[{self.integer(expression.index).text}]", element)
            case syntax.Cast():
                type = declared.pure_type(self.context.relations, self.struct, expression.type)
                return self.cast(
                    self.translate(expression.operand), type, span, wraps=expression.type.text in _WRAPPING
                )
            case syntax.Unary():
                return self._unary(expression)
            case syntax.Binary():
                left, right = self.value(expression.left), self.value(expression.right)
                if (expression.operator, left.text) == ("-", "_io.sizeof") and (rest := _LEFT.fullmatch(right.text)):
                    return Value(rest[1], SIZE)
                if expression.operator in ("/", "%") and not right.constant:
                    self.notes.add(RISKY)
                return operators.binary(expression.operator, left, right, span)
        assert isinstance(expression, syntax.Conditional)
        condition = self.typed(expression.condition, BOOL)
        arms, type = operators.unified([self.value(expression.if_true), self.value(expression.if_false)], span)
        if isinstance(type, Mixed) and not all(map(_may_mix, type.options)):
            raise mistyped(f"one side of `:` is {arms[0].type}, and the other {arms[1].type}", span)
        if isinstance(type, Mixed):
            return Value(either(condition, *self._told_apart(arms)), type, is_atom=False)
        chosen = spelling.choice(condition, arms[0], arms[1], type)
        if not isinstance(type, Int) or not any(each.wrapped for each in arms):
            return chosen
        if_true, if_false = (each.wrapped or each for each in arms)
        return replace(chosen, wrapped=spelling.choice(condition, if_true, if_false, type))

    def _unary(self, expression: syntax.Unary) -> Value:
        operand = expression.operand
        result = operators.unary(expression.operator, self.value(operand), expression.span)
        # Descriptions write the lowest `s8` as `-magnitude.as<s8>`, which counts on the sign wrapping twice.
        is_cast = isinstance(operand, syntax.Cast) and operand.type.text == "s8" and isinstance(result.type, Int)
        return integers.reinterpreted(result, SIGNED) if is_cast and expression.operator == "-" else result

    def _told_apart(self, arms: list[Value]) -> list[str]:
        """Yabo lets the arms of a `match` differ only if it knows their types when it gets there."""
        return [f"({each.text} : {self.context.annotation(each.type)})" for each in arms]

    def _enum_member(self, expression: syntax.EnumMember) -> Value:
        *path, name = expression.path
        enum = self.context.relations.enum(self.struct, path, expression)
        if name not in enum.members:
            message = f"the enum `{enum.name}` has no member `{brief(name)}`"
            raise unknown(message, expression.span, did_you_mean(name, enum.members))
        number = constant(enum.members[name])
        text = number.atom if name in RESERVED_NAMES else f"{self.context.demands.name(enum)}.{name}"
        return Value(text, Enum(enum, number_of(number.type)), constant=number.constant)

    def _list(self, expression: syntax.ListOf) -> Value:
        elements = list(map(self.value, expression.elements))
        if all(isinstance(each.type, Int) and each.constant in range(256) for each in elements):
            return constant(bytes(int(each.constant or 0) for each in elements))
        elements, type = operators.unified(elements, expression.span)
        if not isinstance(type, Mixed):
            return Value(f"[{', '.join(each.text for each in elements)}{',' * (len(elements) == 1)}]", Array(type))
        texts = self._told_apart(elements)
        arms = ", ".join(f"{'_' if place == len(texts) - 1 else place} => {text}" for place, text in enumerate(texts))
        return Value(f"0..<{len(texts)} ~> {{_at: ~, let return = _at match {{ {arms} }}}}[..]", Array(type), False)

    def _member(self, expression: syntax.Member) -> Value:
        name, span, operand = expression.name, expression.span, expression.operand
        if isinstance(operand, syntax.Conditional) and name != "_sizeof":
            # The two sides may be of different types, and only the result of a field can be either.
            sides = (replace(expression, operand=side) for side in (operand.if_true, operand.if_false))
            return self.translate(syntax.Conditional(span, operand.condition, *sides))
        if name == "_sizeof" and (measured := self.attribute_named(operand)):
            return self._size(declared.attribute_bits(self.context.relations, measured), f"`{measured.name}`", span)
        if name in ("pos", "eof") and isinstance(operand, syntax.Name | syntax.Member) and operand.name == "_io":
            holder = self.translate(operand.operand) if isinstance(operand, syntax.Member) else self.this
            return self.stream_state(holder, name, span)
        if name in ("size", "last", "min", "max") and self._is_unfinished(operand):
            return self._of_unfinished(operand, name, span)
        value = self.translate(operand)
        if isinstance(value.type, Relative) or structs_of(value.type):
            if expression.arguments:
                raise mistyped(f"`{name}` takes no arguments", span)
            return self.member(value, name, span)
        if value.type == STREAM and name == "size":
            return Value(f"{value.atom}.sizeof", SIZE)
        if value.type == STREAM and name in ("pos", "eof"):
            raise unsupported(f"`{name}` is known only of a stream that is written as `_io`", span)
        if name not in ("size", "length", "to_s"):
            self.notes.add(RISKY)
        return methods.method(value, name, list(map(self.value, expression.arguments)), span)

    def _is_previous(self, expression: syntax.Index) -> bool:
        """Whether a repeat reads its own `[_index - 1]`. Through `_self`, that would take exponential time."""
        match expression.operand, expression.index:
            case syntax.Name(name=name), syntax.Binary(_, "-", syntax.Name(_, "_index"), syntax.Literal(_, 1)):
                return name == self.attribute.name and "_previous" in self.locals
        return False

    def _previous(self) -> Value:
        self.notes.add("_previous")
        self._note_read(self.attribute)
        return self.locals["_previous"]

    def _note_read(self, attribute: Attribute) -> None:
        if declared.hides_sign(self.context.relations, attribute):
            self.context.demands.add(attribute.owner, Read(attribute))

    def _is_unfinished(self, array: Expression) -> bool:
        """Whether Kaitai would evaluate this while it is still adding elements to the array."""
        if isinstance(array, syntax.Name):
            return array.name == self.attribute.name and self.attribute.repeat is not None
        named = self.attribute_named(array)
        if not named or not named.repeat or not isinstance(array, syntax.Member) or not self._runs_with_seq():
            return False
        holder = self.translate(array.operand).type
        return isinstance(holder, Relative) and self.context.relations.may_hold(named, self.struct)

    def _runs_with_seq(self) -> bool:
        return not self.attribute.is_instance or self.context.relations.first_reader(self.attribute) is not None

    def _of_unfinished(self, written: Expression, name: str, span: Span) -> Value:
        if not isinstance(written, syntax.Name) or name in ("min", "max") or "_index" not in self.locals:
            hint = "pass `_index` as an argument"
            raise unsupported(f"the `{name}` of an array is not known while its elements are parsed", span, hint)
        self.notes.update(("_index", RISKY))
        if name == "last" and ("_" in self.locals or "_previous" in self.locals):
            return self.locals.get("_") or self._previous()
        count = "(_index + 1)" if "_" in self.locals else "_index"
        if name == "size":
            return Value(count, SIZE)
        element = declared.element_type(self.context.relations, self.attribute)
        return Value(f"{self.value(written).atom}.[{count} - 1]", element)

    def attribute_named(self, expression: Expression) -> Attribute | None:
        if isinstance(expression, syntax.Name):
            return self.struct.attributes.get(expression.name)
        if not isinstance(expression, syntax.Member) or isinstance(expression.operand, syntax.Conditional):
            return None
        type = self.translate(expression.operand).type
        structs = list(type.structs) if isinstance(type, Relative) else structs_of(type)
        return structs[0].attributes.get(expression.name) if len(structs) == 1 else None

    def _type_size(self, expression: syntax.SizeOf) -> Value:
        relations, name = self.context.relations, expression.type
        if NUMBER.fullmatch(name.text):
            bits = declared.case_bits(relations, self.attribute, name, ())
        else:
            bits = declared.struct_bits(relations, relations.struct(self.struct, name))
        return self._size(bits and bits * (8 if expression.in_bits else 1), f"`{name.text}`", expression.span)

    def _size(self, bits: int | None, what: str, span: Span) -> Value:
        if bits is None:
            raise mistyped(f"{what} has no fixed size", span)
        return constant((bits + 7) // 8)

    # Blocks and their relatives.

    def member(self, holder: Value, name: str, span: Span) -> Value:
        """An attribute of a block, or one of the names that every block has."""
        context, type = self.context, holder.type
        structs = list(type.structs) if isinstance(type, Relative) else structs_of(type)
        if name in ("_parent", "_root"):
            return self._relative(holder, structs, name, span)
        if name == "_io" and structs:
            return self._stream(holder, structs, span)
        if len(structs) != 1:
            why = "may be of several types" if structs else "is missing wherever this type is used"
            raise unknown(f"`{brief(name)}` is read from a value that {why}", span, "name the type with `.as<type>`")
        (struct,) = structs
        if name == "_sizeof":
            return self._size(declared.struct_bits(context.relations, struct), f"`{struct.name}`", span)
        if (attribute := struct.attributes.get(name)) is None:
            message = f"the type `{struct.name}` has no attribute `{brief(name)}`"
            raise unknown(message, span, did_you_mean(name, struct.attributes))
        if declared.has_custom_process(attribute):
            return self._unprocessed(attribute)
        known = context.know(attribute)
        self._note_read(attribute)
        if not known.is_safe or isinstance(type, Mixed):
            self.notes.add(RISKY)
        if isinstance(type, Relative):
            if type.up == 0 and self._reads_directly(attribute):
                if attribute.role is Role.PARAMETER:
                    context.demands.add(struct, Read(attribute))
                text = field_name(attribute)
                return Value(f"({text})" if text in ("core", "span", "overlap") else text, known.type)
            if type.up and self._is_passed_alone(attribute, type.up):
                return self._inherited(type.up, struct, attribute, known.type)
            if type.up and attribute.is_instance and self._runs_with_seq() and self._floats(attribute):
                raise unsupported(f"`{name}` depends on `_io.pos`, and is first read from another type", span)
        if attribute.role is Role.PARAMETER:
            context.demands.add(struct, Read(attribute))
            context.demands.add(struct, Read(attribute, is_exposed=True))
        return Value(f"{self.concrete(holder, span).atom}.{field_name(attribute)}", known.type)

    def _unprocessed(self, attribute: Attribute) -> Value:
        """The field holds the stored bytes, which must not be taken for what the user's code makes of them."""
        type = declared.element_type(self.context.relations, replace(attribute, process=None))
        type = Array(type) if attribute.repeat else type
        self.notes.add(RISKY)
        message = error(f"`{attribute.name}` is processed by code of your own")
        return Value(f"({message} : {self.context.annotation(type)})", type)

    def _floats(self, instance: Attribute) -> bool:
        relations = self.context.relations
        return "_io.pos" in relations.reads(instance) and relations.first_reader(instance) is None

    def _reads_directly(self, attribute: Attribute) -> bool:
        """Whether an attribute of this block can be read by its name, with no cycle and no needless trouble."""
        if attribute is self.attribute or (self.is_captured and not self.context.know(attribute).is_safe):
            return False
        names = self.context.relations.reads(attribute) if attribute.is_instance else set()
        if self.attribute.name in names:
            return False
        later = self.struct.seq[self.attribute.index :] if self.attribute.role is Role.SEQUENTIAL else []
        return not any(each is attribute or each.name in names for each in later)

    def _is_passed_alone(self, attribute: Attribute, up: int) -> bool:
        """Reading through an ancestor parses its start again, so what is at hand is passed down as it is."""
        type = self.context.know(attribute).type
        is_plain = isinstance(type, Int | Enum) or type in (BOOL, FLOAT)
        is_plain |= isinstance(type, Text) or type == BYTES or (up == ROOT and isinstance(type, User))
        return is_plain and self.context.relations.is_read_before(attribute, self.struct, up)

    def _inherited(self, up: int, struct: Struct, attribute: Attribute | None, type: Type) -> Value:
        inherited = Inherited(up, struct, attribute, self.context.relations.ancestors(self.struct, up) == [struct])
        self.context.demands.add(self.struct, inherited)
        name = self.context.demands.inherited_name(inherited)
        if not inherited.is_certain:
            self.notes.add(RISKY)
        return Value(name if inherited.is_certain else f"{name}()", type)

    def concrete(self, value: Value, span: Span) -> Value:
        if not isinstance(value.type, Relative):
            return value
        if len(value.type.structs) != 1:
            raise mistyped("this parent has no one type", span, "name the type with `.as<type>`")
        (struct,) = value.type.structs
        if value.type.up:
            return self._inherited(value.type.up, struct, None, User(struct))
        self.context.demands.add(struct, Helper.SELF)
        return Value("_self", User(struct))

    def _relative(self, holder: Value, structs: list[Struct], name: str, span: Span) -> Value:
        relations = self.context.relations
        if isinstance(holder.type, Relative):
            if name == "_root":
                return (
                    self.this if relations.is_own_root(self.struct) else Value("", Relative(ROOT, (self.struct.top,)))
                )
            up = holder.type.up + 1
            parents = dict.fromkeys(parent for each in structs for parent in relations.parents(each) if parent)
            return Value("", Relative(up, tuple(parents) if up else ()))
        found = [
            each for struct in structs for each in (relations.parents(struct) if name == "_parent" else [struct.top])
        ]
        if len(set(filter(None, found))) != 1 or len(structs) != 1:
            raise unsupported(f"the `{name}` of this value has no one type", span)
        self.context.demands.add(structs[0], Helper.ITS_PARENT if name == "_parent" else Helper.ITS_ROOT)
        return Value(f"{holder.atom}._its{name}", User(next(filter(None, found))))

    def cast(self, value: Value, type: Type, span: Span, *, wraps: bool = False) -> Value:
        if isinstance(type, User) and isinstance(value.type, Relative | User | Mixed):
            return self._cast_block(value, type.struct, span)
        value = self.concrete(value, span)
        if isinstance(type, Int) and isinstance(value.type, Enum):
            value = methods.method(value, "to_i", [], span)
        if isinstance(type, Int) and isinstance(value.type, Int):
            return integers.reinterpreted(value, type) if wraps else integers.as_signed(value)
        if isinstance(type, Int) and value.type == FLOAT:
            raise unsupported("Kaitai's targets disagree on a cast from a float", span, "write `.to_i`")
        if type == BYTES and isinstance(value.type, Array) and isinstance(value.type.element, Int):
            return replace(operators.as_array(value), type=BYTES)
        if isinstance(value.type, Mixed) and not isinstance(type, Mixed):
            raise unsupported("a value of several possible types can be cast only to a type of the description", span)
        return self.converted(value, type, span)

    def _cast_block(self, value: Value, struct: Struct, span: Span) -> Value:
        type, name = value.type, self.context.demands.name(struct)
        if type == Mixed():
            raise unsupported("a parameter that is given several types cannot be cast", span)
        if struct not in (type.structs if isinstance(type, Relative) else structs_of(type)):
            self.notes.add(RISKY)
            return Value(f"({error(f'the value is not of the type `{struct.name}`')} : {name})", User(struct))
        if isinstance(type, Relative):
            return Value("", Relative(type.up, (struct,)))
        if isinstance(type, User):
            return value
        # Only this type has the field, so only its arm of the switch gives one.
        self.notes.add(RISKY)
        self.context.demands.add(struct, Helper.SELF)
        self.context.demands.add(struct, Helper.CAST)
        found = Value(f"{value.atom}.?_as_{name}", User(struct))
        return spelling.or_error(found, f"the value is not of the type `{struct.name}`")

    def converted(self, value: Value, type: Type, span: Span) -> Value:
        """A value as the type of a parameter or a cast has it."""
        found = value.type
        if found == type or type == Mixed() or (isinstance(found, Int) and isinstance(type, Int)):
            return integers.fitted(value, type)
        if type == FLOAT and isinstance(found, Int):
            return operators.as_float(value)
        if isinstance(type, Text) and isinstance(found, Text):
            return replace(strings.as_utf8(value, span), type=UTF8)
        if isinstance(type, User) and type in options_of(found):
            return self._cast_block(value, type.struct, span)
        if isinstance(type, Array) and (element := methods.element_of(found)):
            if value.constant == b"":
                return Value("[]", type)
            array, each = operators.as_array(value), self.converted(Value("_each", element), type.element, span)
            text = array.text if each.text == "_each" else f"{array.atom} ~> core.map(<_each> {each.text})"
            return Value(text, Array(each.type), array.is_atom and each.text == "_each")
        raise mistyped(f"expected {type}, found {found}", span)

    # Streams.

    def _shares_stream(self, holder: Value) -> bool:
        type = holder.type
        return isinstance(type, Relative) and self.context.relations.shares_stream(self.struct, type.up)

    def _stream(self, holder: Value, structs: list[Struct], span: Span) -> Value:
        demands = self.context.demands
        if self._shares_stream(holder):
            demands.add(self.struct, Helper.STREAM)
            return Value("_io", STREAM)
        for struct in structs:
            demands.add(struct, Helper.STREAM)
            demands.add(struct, Helper.ITS_STREAM)
        return Value(f"{self.concrete(holder, span).atom}._io", STREAM)

    def stream_state(self, holder: Value, name: str, span: Span) -> Value:
        """The `pos` or the `eof` of a block's stream."""
        stream = self.member(holder, "_io", span) if name == "pos" or not self._shares_stream(holder) else None
        if self._shares_stream(holder):
            left, bit = self.position(span)
            self.notes.add(left)
            if stream is None:
                return Value(f"{left} == 0", BOOL, is_atom=False)
            if bit == 0:
                return Value(f"_io.sizeof - {left}", SIZE, is_atom=False)
            return spelling.call("position", SIZE, stream, left, str(bit))
        structs = structs_of(holder.type)
        if not stream or not structs or not all(map(self.context.relations.owns_stream, structs)):
            raise unsupported(f"the `{name}` of another type's stream depends on the order of evaluation", span)
        for struct in structs:
            self.context.demands.add(struct, Helper.END_POSITION)
        end = Value(f"{holder.atom}._end", SIGNED)
        return end if name == "pos" else Value(f"{end.text} == {stream.text}.sizeof", BOOL, is_atom=False)

    def presence(self, expression: Expression) -> Value | None:
        """The condition under which an expression that only passes an attribute on is not Kaitai's null."""
        if isinstance(expression, syntax.Conditional):
            sides = [self.presence(side) for side in (expression.if_true, expression.if_false)]
            texts = (side.text if side else "true" for side in sides)
            return Value(either(self.value(expression.condition), *texts), BOOL, False) if any(sides) else None
        if not (named := self.attribute_named(expression)) or not named.is_optional:
            return None
        holder = self.translate(expression.operand) if isinstance(expression, syntax.Member) else self.this
        text = f"({self.concrete(holder, expression.span).atom} is {field_name(named)}) then true else false"
        return Value(text, BOOL, is_atom=False)


def _may_mix(type: Type) -> bool:
    """Whether a value of this type still shows as it should when it is one of several types."""
    return not isinstance(type, Text | Enum)
