"""Takes functions that tail-call each other in a cycle; gives one function with jumps.

    even(n): ... tail call odd(n - 1)        loop(entry, n): switch entry ...; even: ... jump odd(n - 1)
    odd(n):  ... tail call even(n - 1)       even(n): tail call loop(0, n)

So a loop uses no stack at any optimisation level and on any target. The tail calls that remain form no cycle.
"""

from collections.abc import Iterator

from yabo_compiler import interface
from yabo_compiler.check.graphs import components
from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.model import Block, Branch, Function, Jump, Module, Operand, Operation, Return, TailCall
from yabo_compiler.ir.operators import Get, Op, Set, Slot


def failure_to_error(builder: Builder, status: Operand) -> Operand:
    is_failure = builder.compute(Op.EQ, builder.compute(Op.AND, status, interface.KIND_MASK), interface.FAIL)
    is_failure = builder.compute(Op.BOTH, is_failure, builder.compute(Op.NE, status, 0))
    return builder.compute(Op.SELECT, is_failure, builder.compute(Op.OR, status, interface.ERROR), status)


def _tail_callees(function: Function) -> Iterator[Function]:
    return (block.terminator.function for block in function.blocks if isinstance(block.terminator, TailCall))


def merge_tail_calls(module: Module, functions: list[Function]) -> None:
    """Turns each cycle of tail calls into a loop. No cycle may be only partly among `functions`."""
    given, known = set(functions), len(module.functions)
    for group in components(functions, lambda function: filter(given.__contains__, _tail_callees(function))):
        if len(group) > 1 or group[0] in _tail_callees(group[0]):
            _merge(module, group)
    for function in functions + module.functions[known:]:
        _spell_out_marks(module, function)


def _merge(module: Module, group: list[Function]) -> None:
    bodies = {member: member.blocks for member in group}
    heads = {member: member.blocks[0] for member in group}
    for member, head in heads.items():
        head.parameters = member.parameters
        member.parameters = [module.register() for _ in head.parameters]
        member.blocks = []
    loop = group[0] if len(group) == 1 else _common_function(module, group)
    builder = Builder(module, loop)
    blocks = [block for body in bodies.values() for block in body]
    calls = [block.terminator for block in blocks if isinstance(block.terminator, TailCall)]
    # Once a call in the loop was marked `!`, failure is an error for the rest of the loop.
    marked = builder.slot() if any(call.must and call.function in heads for call in calls) else None
    if marked:
        builder.perform(Set(marked), 0)
    entry, arguments = (0, loop.parameters) if len(group) == 1 else (loop.parameters[0], loop.parameters[1:])
    for index in builder.cases(entry, len(group)):
        head = heads[group[index]]
        builder.jump(head, *arguments[: len(head.parameters)])
    cancelled = module.block()
    cancelled.terminator = Return(loop.limit_status, [])
    loop.blocks += [*blocks, cancelled]
    for block in blocks:
        call = block.terminator
        if isinstance(call, TailCall) and call.function in heads:
            if marked and call.must:
                block.instructions.append(Operation(Set(marked), None, (1,)))
            builder.current = block
            repeat = Jump(heads[call.function], call.arguments)
            block.terminator = Branch(builder.compute(Op.CANCELLED), Jump(cancelled, []), repeat, rare=True)
        elif marked:
            _leave_marked(builder, block, marked)


def _common_function(module: Module, group: list[Function]) -> Function:
    """Makes the function that holds the whole group, and turns each member into a call of it."""
    width = max(len(member.parameters) for member in group)
    loop = module.function(f"{group[0].name}.loop", 1 + width, group[0].result_count)
    loop.limit_status = group[0].limit_status
    loop.cold = all(member.cold for member in group)
    for index, member in enumerate(group):
        padding = [0] * (width - len(member.parameters))
        Builder(module, member).terminate(TailCall(loop, [index, *member.parameters, *padding]))
    return loop


def _as_return(builder: Builder, block: Block) -> Return | None:
    """The way out of the function that ends the block, with a tail call turned into a plain one."""
    builder.current = block
    leaving = block.terminator
    if isinstance(leaving, TailCall):
        status, results = builder.call(leaving.function, leaving.arguments)
        leaving = block.terminator = Return(failure_to_error(builder, status) if leaving.must else status, results)
    return leaving if isinstance(leaving, Return) else None


def _leave_marked(builder: Builder, block: Block, marked: Slot) -> None:
    leaving = _as_return(builder, block)
    if leaving and leaving.status != 0:
        is_marked = builder.compute(Op.NE, builder.compute(Get(marked)), 0)
        leaving.status = builder.compute(
            Op.SELECT, is_marked, failure_to_error(builder, leaving.status), leaving.status
        )


def _spell_out_marks(module: Module, function: Function) -> None:
    for block in function.blocks:
        if isinstance(block.terminator, TailCall) and block.terminator.must:
            _as_return(Builder(module, Function(function.name, [], 0)), block)
