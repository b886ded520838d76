"""Makes up queries for a file from its own JSON, and holds the answers against an independent JSONPath library."""

import json
import random

import jsonpath_rfc9535

from yabo.output.json_lines import LineWriter
from yabo.tree.cursor import Cursor
from yabo.tree.paths import parse_path
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.syntax import parse_query

MOST_LEAVES = 3000


class Environment(jsonpath_rfc9535.JSONPathEnvironment):
    max_recursion_depth = 500


def resolved(value, document):
    """A query follows a pointer each time, where the JSON has `$ref`."""
    if isinstance(value, list):
        return [resolved(each, document) for each in value]
    if not isinstance(value, dict):
        return value
    if "$ref" not in value:
        return {name: resolved(each, document) for name, each in value.items()}
    target = document
    for step in parse_path(value["$ref"]):
        target = target[step]
    return resolved(target, document)


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        yield path, value
        return
    for step, each in value.items() if isinstance(value, dict) else enumerate(value):
        yield from leaves(each, (*path, step))


def spelled(path, index=None):
    return "".join(f".{step}" if isinstance(step, str) else f"[{index or step}]" for step in path)


def queries_for(path, value, chance):
    literal = json.dumps(value)
    yield "$" + spelled(path, "*")
    if isinstance(name := path[-1], str):
        yield f"$..{name}"
        yield f"$..[?@.{name} == {literal}].{name}"
    if places := [place for place, step in enumerate(path) if isinstance(step, int)]:
        place, operator = chance.choice(places), chance.choice(["==", "<=", ">", "!="])
        yield f"${spelled(path[:place], '*')}[?@{spelled(path[place + 1 :])} {operator} {literal}]"


def compare_queries(root, count=3):
    """Asks about `count` of a file's values. Gives the number of queries, which is 0 for a large or a cyclic tree."""
    document = root.to_data()
    try:
        document = resolved(document, document)
    except RecursionError:
        return 0
    found = [(path, value) for path, value in leaves(document) if len(str(value)) < 200]
    if len(found) > MOST_LEAVES:
        return 0
    chance, troubles = random.Random(1), []
    cursor, writer = Cursor(root.__node__), LineWriter(troubles.append)
    texts = [text for leaf in chance.choices(found, k=count) for text in queries_for(*leaf, chance)]
    for text in texts:
        pages = Evaluator(cursor, troubles.append).values(parse_query(text))
        answer = [json.loads(writer.text(each)) for page in pages for each in page]
        assert answer == Environment().find(text, document).values(), text
    assert not troubles
    return len(texts)
