"""Takes a module whose tail calls are merged; makes every call cycle check the stack limit and the cancel flag."""

from yabo_compiler import interface
from yabo_compiler.check.graphs import components
from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.model import Function, Module, Return

# Calls can take exponential time, or much stack, without any cycle. So a chain of calls is guarded this often too.
_LONGEST_UNGUARDED_CHAIN = 10


def add_guards(module: Module) -> None:
    chain: dict[Function, int] = {}
    graph = {function: function.callees() for function in module.functions}
    for group in components(graph, graph.__getitem__):
        callees = graph[group[0]]
        recursive = len(group) > 1 or group[0] in callees
        length = 0 if recursive else 1 + max((chain[callee] for callee in callees), default=0)
        for function in group:
            guarded = recursive or (length > _LONGEST_UNGUARDED_CHAIN and not function.cold)
            chain[function] = 0 if guarded else length
            if guarded:
                _guard(module, function)


def _guard(module: Module, function: Function) -> None:
    body, function.blocks = function.blocks, []
    builder = Builder(module, function)
    limit = builder.load(builder.compute("context"), interface.CONTEXT_STACK_LIMIT)
    exhausted = builder.compute("below", builder.compute("stack_pointer"), limit)
    with builder.when(builder.compute("either", exhausted, builder.compute("cancelled")), rare=True):
        builder.terminate(Return(function.limit_status, []))
    builder.jump(body[0])
    function.blocks += body
