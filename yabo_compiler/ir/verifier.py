"""Checks that a module is well formed. LLVM's own verifier checks that definitions dominate their uses."""

from collections.abc import Iterable, Iterator

from yabo_compiler.ir.model import Block, Branch, Call, Function, Module, Operand, Register, Return, TailCall
from yabo_compiler.ir.operators import signature


class MalformedError(Exception):
    """A fault of the compiler, never of the description."""


def verify(module: Module) -> None:
    for function in module.functions:
        if not function.blocks:
            raise MalformedError(f"{function.name} has no body")
        blocks = set(function.blocks)
        for block in function.blocks:
            for fault in _faults(function, blocks, block):
                raise MalformedError(f"{function.name}, block {block.number}: {fault}")


def _types(operands: Iterable[Operand]) -> str:
    flags = (operand.is_flag if isinstance(operand, Register) else isinstance(operand, bool) for operand in operands)
    return "".join("f" if flag else "w" for flag in flags)


def _faults(function: Function, blocks: set[Block], block: Block) -> Iterator[str]:
    for instruction in (*block.instructions, block.terminator):
        match instruction:
            case None:
                yield "no terminator"
            case Call(function=callee, arguments=arguments) | TailCall(function=callee, arguments=arguments):
                if _types(arguments) != _types(callee.parameters):
                    yield f"wrong arguments for {callee.name}"
                if isinstance(instruction, TailCall) and callee.result_count != function.result_count:
                    yield f"{callee.name} has other results"
            case Return(status=0, results=results) if _types(results) != "w" * function.result_count:
                yield "wrong results"
            case Branch(condition=condition) if _types([condition]) != "f":
                yield "a branch on a word"
    for operation in block.instructions:
        if not isinstance(operation, Call) and _types(operation.operands) != signature(operation.operator)[0]:
            yield f"wrong operands for {operation.operator}"
    for jump in block.jumps():
        if jump.target not in blocks:
            yield f"block {jump.target.number} is not in this function"
        if _types(jump.arguments) != _types(jump.target.parameters):
            yield f"wrong arguments for block {jump.target.number}"
