"""Takes functions whose tail calls are merged; makes every call cycle check the stack limit and the cancel flag.

Between two checks lie at most ten frames of at most 16 KiB, which the caller's reserve of 256 KiB covers.
"""

from yabo_compiler import interface
from yabo_compiler.check.graphs import components
from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.model import Call, Function, Module, Operation, Return, TailCall
from yabo_compiler.ir.operators import Op, Scratch

# Calls can take exponential time, or much stack, without any cycle. So a function also gets a guard if it starts a
# chain of nested calls this long, leads to this many calls in all, or has a stack frame this large.
_LONGEST_UNGUARDED_CHAIN = 10
_MOST_UNGUARDED_CALLS = 1000
_LARGEST_UNGUARDED_FRAME = 16 << 10


class Guards:
    """Puts a check of the stack limit and the cancel flag at the start of the functions that need one."""

    def __init__(self, module: Module, *, notes_depth: bool) -> None:
        """With `notes_depth`, a guard that finds the stack exhausted says so in the context."""
        self._module, self._notes_depth = module, notes_depth
        # For each function, what a call of it can do without a check: the longest chain of calls, and their number.
        self._chains: dict[Function, int] = {}
        self._calls: dict[Function, int] = {}

    def add(self, functions: list[Function]) -> None:
        """Guards these functions. What they call must be among them, or have been given before."""
        graph = {function: function.callees() for function in functions}
        for group in components(graph, lambda function: filter(graph.__contains__, graph[function])):
            callees = graph[group[0]]
            recursive = len(group) > 1 or group[0] in callees
            length = 0 if recursive else 1 + max((self._chains[callee] for callee in callees), default=0)
            calls = 0 if recursive else 1 + sum(self._calls[callee] for callee in callees)
            if group[0].dispatches and not recursive:
                calls = 1
            for function in group:
                frame = _frame_bytes(function)
                is_large = frame > _LARGEST_UNGUARDED_FRAME
                is_busy = calls > _MOST_UNGUARDED_CALLS and not function.cold
                is_due = recursive or is_large or is_busy or length > _LONGEST_UNGUARDED_CHAIN
                # An exported function is the one that sets the limit.
                guarded = is_due and not function.signature
                self._chains[function], self._calls[function] = (0, 0) if guarded else (length, calls)
                if guarded and is_large:
                    _move_body_out(self._module, function)
                if guarded:
                    polls = recursive or not (function.cold or function.dispatches)
                    _guard(self._module, function, frame * is_large, polls=polls, notes_depth=self._notes_depth)


def _frame_bytes(function: Function) -> int:
    """Unoptimised code keeps nearly every value in a stack slot of its own."""
    words = len(function.parameters)
    for block in function.blocks:
        words += len(block.instructions) + len(block.parameters)
        words += sum(2 * len(call.results) + len(call.arguments) for call in block.instructions if type(call) is Call)
        operators = (each.operator for each in block.instructions if type(each) is Operation)
        words += sum(operator.words for operator in operators if type(operator) is Scratch)
        words += len(block.terminator.arguments) if type(block.terminator) is TailCall else 0
    return 8 * words


def _move_body_out(module: Module, function: Function) -> None:
    """A frame is in use before its function's first instruction, so a large one is checked for by another function."""
    body = module.function(f"{function.name}.large", len(function.parameters), function.result_count)
    body.parameters, function.parameters = function.parameters, body.parameters
    body.blocks, function.blocks = function.blocks, []
    body.cold, body.compact, body.never_inlined = function.cold, function.compact, True
    Builder(module, function).terminate(TailCall(body, list(function.parameters)))


def _guard(module: Module, function: Function, frame_bytes: int, *, polls: bool, notes_depth: bool) -> None:
    body, function.blocks = function.blocks, []
    builder = Builder(module, function)
    context = builder.compute(Op.CONTEXT)
    limit = builder.add(builder.load(context, interface.CONTEXT_STACK_LIMIT), frame_bytes)
    exhausted = builder.compute(Op.ULT, builder.compute(Op.STACK_POINTER), limit)
    with builder.when(builder.compute(Op.EITHER, exhausted, polls and builder.compute(Op.CANCELLED)), rare=True):
        if notes_depth:
            noted = builder.compute(Op.SELECT, exhausted, 1, builder.load(context, interface.CONTEXT_TOO_DEEP))
            builder.store(context, interface.CONTEXT_TOO_DEEP, noted)
        builder.terminate(Return(function.limit_status, []))
    builder.jump(body[0])
    function.blocks += body
