import pytest

from yabo_compiler import locations
from yabo_compiler.diagnostics import failures
from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.parser import parse


@pytest.mark.parametrize(("name", "message"), failures._MESSAGES.items())
def test_each_message_belongs_to_a_standard_definition(name, message):
    module, name = name.split(".")
    path = locations.LIBRARY / f"{module}.yb"
    items = parse(str(path), path.read_text(encoding="utf-8"), is_library=True).items
    (definition,) = [item for item in items if isinstance(item, tree.Definition) and item.name.text == name]
    assert failures.failure_message(definition.body.span, "quoted") == message


def test_the_code_of_a_description_is_quoted():
    source = Source("core.yb", "fun when(n: int) = n is 1")
    assert failures.failure_message(Span(source, 19, 25), "quoted") == "quoted"
