"""Writes the IR for people, as `yaboc --emit ir` shows it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import fields

from yabo_compiler.ir.model import (
    Branch,
    Call,
    Function,
    Jump,
    Module,
    Operation,
    Register,
    Return,
    Switch,
    TailCall,
    Terminator,
)
from yabo_compiler.ir.operators import Data, Op, Operator, Slot


def print_module(module: Module) -> str:
    data = [f"data {data.name}: {len(data.content)} bytes" for data in module.data]
    return "\n".join([*data, *(line for function in module.functions for line in _function(function))]) + "\n"


def _function(function: Function) -> Iterator[str]:
    yield ""
    yield f"function {function.name}({_items(function.parameters)}) -> {function.result_count} words"
    for block in function.blocks:
        yield f"  b{block.number}({_items(block.parameters)}):"
        yield from (f"    {_instruction(instruction)}" for instruction in block.instructions)
        yield f"    {_terminator(block.terminator)}"


def _item(item: object) -> str:
    match item:
        case Register():
            return f"%{item.number}"
        case Slot():
            return f"slot{item.number}"
        case Data():
            return item.name
        case Jump():
            return f"b{item.target.number}({_items(item.arguments)})"
        case tuple():
            return f"({_items(item)})"
    return str(item)


def _items(items: Iterable[object]) -> str:
    return ", ".join(map(_item, items))


def _instruction(instruction: Operation | Call) -> str:
    if isinstance(instruction, Call):
        results = _items([instruction.status, *instruction.results])
        return f"{results} = call {instruction.function.name}({_items(instruction.arguments)})"
    result = f"{_item(instruction.result)} = " if instruction.result else ""
    return f"{result}{_operator(instruction.operator)} {_items(instruction.operands)}".rstrip()


def _operator(operator: Operator) -> str:
    if isinstance(operator, Op):
        return operator
    name = re.sub(r"\B(?=[A-Z])", "_", type(operator).__name__).lower()
    return f"{name} [{_items(getattr(operator, field.name) for field in fields(operator))}]"


def _terminator(terminator: Terminator | None) -> str:
    match terminator:
        case Jump():
            return f"jump {_item(terminator)}"
        case Branch(condition=condition, taken=taken, otherwise=otherwise):
            return f"if {_item(condition)} {_item(taken)} else {_item(otherwise)}"
        case Switch(value=value, cases=cases, default=default):
            arms = "".join(f"{case} b{target.number}, " for case, target in cases.items())
            return f"switch {_item(value)}: {arms}else b{default.number}"
        case Return(status=status, results=results):
            return f"return {_items([status, *results])}"
        case TailCall(function=function, arguments=arguments, must=must):
            return f"tail call{'!' * must} {function.name}({_items(arguments)})"
    return "(no terminator)"
