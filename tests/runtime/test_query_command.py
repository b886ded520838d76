"""`yabo query`, and the search of a tree."""

import csv
import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.runtime.test_queries import entries, library, tree  # noqa: F401
from yabo.cli.many_files import usual_jobs
from yabo.native.tasks import Task
from yabo.output.tables import write_sequence_csv
from yabo.tree.paths import format_path
from yabo.tree.roots import Roots
from yabo.tree.search import Search
from yabo.tree.segment_map import SegmentMap
from yabo.trouble import QueryError

# ruff: noqa: F811

RECORDS = """
import seq
flags bits { a = 1, b = 2 }
export def ~main = {rows: seq.many({n: u8, bits: u8 as bits, size: u8, name: [size] as utf8, pair: {x: u8}})}
"""


def records(*names):
    return b"".join(bytes([number, 3, len(name)]) + name + b"\7" for number, name in enumerate(names))


@pytest.fixture
def query(command, tmp_path, cache_folder):
    """Gives the exit code, the lines of output, and the complaints."""
    (cache_folder / "records.yb").write_text(RECORDS)
    (tmp_path / "one").write_bytes(records(b"first", b"=1+1", b'a,"b"\n'))

    def run(*arguments):
        done = command("yabo", "query", "-O0", "-d", cache_folder / "records.yb", *arguments)
        return done.returncode, done.stdout.decode().splitlines(), done.stderr.decode()

    return run


def test_lines_of_json(query):
    whole = '{"n": 0, "bits": ["a", "b"], "size": 5, "name": "first", "pair": {"x": 7}}'
    assert query("rows[0]", "one") == (0, [whole], "")
    assert query("-r", "rows[:2].name", "one")[1] == ["first", "=1+1"]
    assert query("--paths", "rows[?n == 1].n", "one")[1] == ['{"path": "rows[1].n", "value": 1}']
    assert query("rows[1]", "one", "--columns", "n, pair.x,pair")[1] == ['{"n": 1, "pair.x": 7, "pair": {"x": 7}}']


def test_csv_and_tables_keep_text_as_text(query):
    lines = query("--csv", "rows[*]", "one")[1]
    assert list(csv.reader(lines)) == [
        ["n", "bits", "size", "name"],
        ["0", "a | b", "5", "first"],
        ["1", "a | b", "4", "'=1+1"],
        ["2", "a | b", "6", 'a,"b"\\n'],
    ]
    table = query("--table", "--paths", "--columns", "name,size", "rows[:2]", "one")[1]
    assert table == ["path     name   size", "rows[0]  first     5", "rows[1]  =1+1      4"]


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_many_files(query, tmp_path, jobs):
    (tmp_path / "all" / "sub").mkdir(parents=True)
    names = [*(f"all/{number:02}" for number in range(30)), "all/sub/last"]
    for name in names:
        (tmp_path / name).write_bytes(records(name.encode()))
    code, lines, complaints = query("--jobs", jobs, "rows[*].name", "all", "missing", "one")
    assert list(map(json.loads, lines))[:31] == [{"file": name, "value": name} for name in names]
    assert (code, len(lines), complaints) == (1, 34, "yabo query: missing: No such file or directory\n")
    assert query("--jobs", jobs, "--csv", "rows[*].n", "all")[1] == ["file,value", *(f"{name},0" for name in names)]


def test_trouble_is_reported(query, tmp_path):
    (tmp_path / "cut").write_bytes(records(b"first", b"second")[:-3])
    code, lines, complaints = query("rows[?name != ''].n", "cut")
    assert (code, lines) == (1, ["0", "1"])
    assert complaints.startswith("yabo query: cut: rows[1].name: eof at offset 0xc")


def test_mistakes_are_pointed_at(query):
    assert query("rows[?n = 1]", "one") == (
        2,
        [],
        "yabo query: write `==` to compare (at character 9)\n  rows[?n = 1]\n          ^\n",
    )
    code, lines, complaints = query("rows[*].nmae", "one")
    assert (code, lines) == (0, [])
    assert "nothing matched: no field `nmae` occurs here; did you mean `name`?" in complaints
    assert "has no field `szie`; did you mean `size`?" in query("--columns", "szie", "rows[0]", "one")[2]
    assert query("rows[?n > 9]", "one") == (0, [], "")


def test_a_table_exports_rows_in_its_order(tree):
    sequence, text = tree("listed", entries(200)).child("entries"), io.StringIO()
    assert write_sequence_csv(sequence, [("id",)], text.write, [150, 3, 70]) == 0
    assert text.getvalue() == "id\n150\n3\n70\n"


def search(root, text):
    found = []
    roots = Roots({0: ()}, lambda *_: ("main", root.node), SegmentMap(root.node.context.source.size, lambda *_: None))
    assert Search(roots, Task(), text, found.extend, match_case=False, most=10_000).search(roots.all())
    return [(format_path(each.path[1:]), each.text) for each in found]


@pytest.mark.parametrize(
    "text",
    ["ssl_", "ÜN", "7033", "37", "0x25", "10.0.0.11", "01 ab", "txt of 0x65", "folder (2)", "d | w", "01-03T",
     "targ", "\\t", '"ok"', "(1, 255)", "nan", "id = 37", "kind = 3", "kind = link", 'name = "b.txt"',
     "scores[2] = file", "x == 2"],
)  # fmt: skip
def test_skimming_loses_no_match(tree, text):
    found = search(tree("listed", entries(45)), text)
    assert found == search(tree("listed", entries(45), native=False), text) != []


def test_a_search_takes_equations_and_queries(tree):
    root = tree("listed", entries(60))
    assert search(root, "id = 5") == search(root, "entries[?id == 5].id") == [("entries[5].id", "5")]
    assert [path for path, _ in search(root, "id > 57")] == ["entries[58]", "entries[59]"]
    for path, text in search(root, "entries[7].*"):
        if path.endswith(("kind", "access", "name", "time", "size", "digest")):
            assert (path, text) in search(root, f"{path.rpartition('.')[2]} = {text}")
    with pytest.raises(QueryError, match="`kind`"):
        search(root, "entries[?knid]")


def test_a_search_visits_few_rows(tree):
    root = tree("listed", entries(5000))
    assert search(root, "no such text") == []
    assert root.node.context.evaluations < 4 * 5000


def test_a_match_in_a_long_text_is_shown(tree):
    name = ("ß" * 100 + "the needle").encode() + b"." * 45
    data = entries(1)[:22] + bytes([len(name)]) + name + bytes(9)
    texts = [text for path, text in search(tree("listed", data), "needle") if path.endswith("name")]
    assert texts == ["…" + "ß" * 8 + "the needle" + "." * 40 + "…"]


def test_columns_on_a_cluster(tmp_path):
    """The example of docs/python.md, for a collection that is beyond one machine."""
    distributed = pytest.importorskip("dask.distributed")
    import yabo

    paths = [tmp_path / f"{number}.zip" for number in range(4)]
    for number, path in enumerate(paths):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a", "x" * number)
    description = yabo.compile(text="export def ~main = {[18], sizes: {size: u32l}[2]}", optimize=False)

    def sizes(path):
        return yabo.columns(description.parse(path).sizes, "size")

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = client.gather(client.map(sizes, paths))
    assert [list(each["size"]) for each in results] == [[number] * 2 for number in range(4)]


def test_many_small_files_are_read_in_parallel_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2})
    files = [str(tmp_path / str(number)) for number in range(70)]
    for name in files:
        Path(name).touch()
    assert (usual_jobs(files), usual_jobs(files[:9]), usual_jobs([*files, "missing"])) == (3, 1, 1)
    os.truncate(files[5], 1 << 30)
    assert usual_jobs(files) == 1


@pytest.mark.parametrize(("ending", "complaint"), [("os._exit(3)", "without an answer"), ("1 / 0", "ZeroDivision")])
def test_a_job_that_dies_ends_the_others(ending, complaint):
    script = f"""
import os
from yabo.cli.many_files import in_parallel
for answer in in_parallel(lambda name: {ending} if name == "40" else name * 30_000, list(map(str, range(99))), 3):
    print(len(answer))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=100)
    assert complaint in done.stderr and len(done.stdout.split()) <= 40
