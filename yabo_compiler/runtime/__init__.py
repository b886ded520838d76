"""Loads a built library and walks its results lazily. It imports no compiler pass.

    context = Context(Library("png.so"), Input.open("photo.png"))
    root = open_root(context)
    for field in root.listing().fields:
        print(field.name, field.start, describe(field.open()))

| module | job |
|---|---|
| `library`, `tables` | the loaded `.so`, and what it says about its source |
| `input`, `context` | the bytes, and one library at work on them |
| `trouble` | what did not parse, as data and as exceptions |
| `nodes`, `listings`, `chains`, `paths` | lazy values, and ways to reach them |
| `views`, `display` | `as` views, and a node as one line of text |
| `walk`, `targets`, `limits` | a whole tree as a stream: what is shown, what is a `$ref`, and where to give up |
| `json_writer`, `spans`, `bulk` | that stream as text, written natively where nothing needs deciding |
| `values`, `containers`, `arrays`, `data`, `interrupts` | nodes as the Python API hands them out |
| `detect` | which shipped format a file has |
"""
