"""Queries: JSONPath (RFC 9535) over a tree, with its values as `yaboprint` shows them.

    query = parse_query('sections[*].symbols[?st_size > 100].name')    # raises QueryError
    for cursor in Evaluator(root, report).cursors(query): ...

`syntax` parses, `evaluator` selects, `conditions` filters, and `hints` says why nothing matched.
"""
