"""Takes a module whose tail calls are not yet merged; gives its simple loops a fast path.

A fast path runs in front of each iteration, and does the work of as many as it safely can, which may be none. The
iteration after it is the loop's own, so all that ends the loop or reports trouble stays as it was.
"""

from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.loops.iterations import follow_iteration, repeats
from yabo_compiler.ir.loops.skips import Skip, find_skip
from yabo_compiler.ir.loops.strips import Strip
from yabo_compiler.ir.loops.unbranched import Unbranched
from yabo_compiler.ir.model import Function, Module, Return
from yabo_compiler.ir.operators import Op


def add_fast_paths(module: Module) -> None:
    looping = [
        function
        for function in module.functions
        if not function.cold and any(repeats(function, block) for block in function.blocks)
    ]
    # All are followed before any is changed, since one may call another.
    for function, loop in [(function, follow_iteration(function)) for function in looping]:
        if loop and (skip := find_skip(loop)):
            _put_in_front(module, function, skip)
        elif loop and (strip := Strip(loop)).is_possible:
            _put_in_front(module, function, strip)
        elif loop and (unbranched := Unbranched(loop)).is_possible:
            _put_in_front(module, function, unbranched)


def _put_in_front(module: Module, function: Function, fast_path: Skip | Strip | Unbranched) -> None:
    body, function.blocks = function.blocks, []
    body[0].parameters = function.parameters
    function.parameters = [module.register() for _ in function.parameters]
    builder = Builder(module, function)
    following = fast_path.write(builder, function.parameters)
    # The iteration after it may be the last, and only one that repeats looks at the flag.
    with builder.when(builder.compute(Op.CANCELLED), rare=True):
        builder.terminate(Return(function.limit_status, []))
    builder.jump(body[0], *following)
    function.blocks += body
