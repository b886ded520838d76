"""What the language's own words mean, each in a phrase for an editor to show."""

from __future__ import annotations

from yabo_compiler import interface
from yabo_compiler.view_names import ARRAY_VIEWS, NESTED_FILE_VIEWS, NUMBER_VIEWS

# Each with the form in which it is used.
KEYWORDS = {
    "if": ("name: parser if condition", "The statement runs only if the bit is true. It catches no failure."),
    "at": ("parser at address", "Applies the parser at an address that counts from the start of the file."),
    "in": ("parser at index in array", "Applies the parser at an index of the array, and sees the rest of it."),
    "is": ("x is pattern", "Gives `x` if it matches, and fails if not."),
    "try": ("x try pattern", "Gives `x` if it matches, and is an error if not."),
    "then": ("a then b", "Gives `b`, unless `a` fails."),
    "else": ("a else b", "Gives `a`, or `b` if `a` fails."),
    "match": ("x match { pattern => value }", "Takes the first arm that fits. Those of a field may differ in type."),
    "as": ("as view", "Says how the value is shown."),
    "sizeof": ("x.sizeof: int", "The number of elements in an array or a list, or the constant size of a parser."),
}
VIEWS = {
    **dict.fromkeys(NUMBER_VIEWS, "for numbers"),
    **dict.fromkeys(ARRAY_VIEWS, "for bytes"),
    **dict.fromkeys(NESTED_FILE_VIEWS, "for a nested file, which is the child `inside`"),
    "encoding": 'for text, as in encoding("cp437")',
    "string": 'for text that keeps the zeros at its end, as in string("utf-8")',
    "hidden": "for a field that is listed only if it has trouble",
    "unlisted": "for a field that is never listed",
}
MARKS = {
    "file": "the block is an entry of a container",
    "folder": "the block is a folder",
    "partition": "the block is a part of a disk",
    "stream": "the block is a wrapper around one content",
    "address": "the block holds an address that leads to bytes of the file",
}
_ROLE_MEANINGS = {
    "name": "its name or path",
    "content": "its bytes",
    "entries": "where the entries of a folder are",
    "size": "the decoded size of its content",
    "time": "when it was last changed",
    "target": "what a symbolic link leads to",
    "hard_link": "the name of the earlier entry that has the content",
    "mode": "its Unix type and permissions",
    "folder": "whether it is a folder",
    "skip": "whether to leave it out",
    "number": "the number of a partition",
    "partitions": "further partitions that a partition holds",
    "crc32": "the CRC-32 of its content",
    "valid": "whether its checks hold",
    "encrypted": "whether its content is encrypted",
    "value": "the field that holds an address",
    "offset": "where in the file the address leads",
    "loaded_at": "where in memory the address leads",
    "machine": "the instruction set of the code there",
}
ROLES = {role: _ROLE_MEANINGS.get(role, "") for role in interface.ROLES}
