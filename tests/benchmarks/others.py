"""Three of the jobs in Construct and in Kaitai Struct for Python, as multiples of our time on the same 2 MiB."""

import json
import shutil
import subprocess
import sys

import construct

import yabo
from tests.benchmarks.timing import HERE, JOBS, best_times

DATA = int.from_bytes(b"DATA", "big")
TOTALS = {
    "records": lambda items: sum(item.value for item in items if item.kind == 3),
    "chunks": lambda items: sum(item.length for item in items if item.tag == DATA),
    "strings": len,
}

CONSTRUCT = {
    "records": construct.Struct(
        id=construct.Int32ul, kind=construct.Int16ul, flags=construct.Int16ul, value=construct.Int64sl
    ),
    "chunks": construct.Struct(
        length=construct.Int32ub,
        tag=construct.Int32ub,
        payload=construct.Bytes(construct.this.length),
        check=construct.Int32ub,
    ),
    "strings": construct.NullTerminated(construct.GreedyBytes),
}

KAITAI = {
    "records": {"id": {"type": "u4le"}, "kind": {"type": "u2le"}, "flags": {"type": "u2le"}, "value": {"type": "s8le"}},
    "chunks": {
        "length": {"type": "u4be"},
        "tag": {"type": "u4be"},
        "payload": {"size": "length"},
        "check": {"type": "u4be"},
    },
    "strings": {"text": {"terminator": 0}},
}

COMPILE_KAITAI = """
require("kaitai-struct-compiler").compile("python", JSON.parse(process.argv[1]), null, false)
  .then((files) => console.log(files["job.py"]));
"""


def _kaitai(name):
    item = {"seq": [{"id": field, **details} for field, details in KAITAI[name].items()]}
    whole = {"meta": {"id": "job"}, "seq": [{"id": "items", "type": "item", "repeat": "eos"}], "types": {"item": item}}
    done = subprocess.run(["node", "-e", COMPILE_KAITAI, json.dumps(whole)], capture_output=True, text=True, check=True)
    names = {}
    exec(done.stdout, names)
    return lambda data: names["Job"].from_bytes(data).items


def measure():
    for name in TOTALS:
        parsers = {"Construct": construct.GreedyRange(CONSTRUCT[name]).parse}
        if shutil.which("node") and shutil.which("npm"):
            parsers["Kaitai Struct"] = _kaitai(name)
        else:
            print("Kaitai Struct is left out: its compiler needs node and npm", file=sys.stderr)
        for tool, parse in parsers.items():
            yield f"{name} in {tool}, against ours", _against_ours(name, parse), None


def _against_ours(name, parse):
    data, description = JOBS["sample"](name, size=2 << 20), yabo.compile(HERE / f"{name}.yb")
    assert TOTALS[name](parse(data)) == description.parse(data)
    (theirs,) = best_times(lambda: TOTALS[name](parse(data)), rounds=3)
    (ours,) = best_times(lambda: description.parse(data))
    return theirs / ours
