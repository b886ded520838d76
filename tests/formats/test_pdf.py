import json
import re

import pytest
from PIL import Image

import yabo
from tests.formats.checks import assert_ends, has_bytes, is_trouble, run, uncovered


@pytest.fixture(scope="module")
def pdf(shipped):
    return shipped("pdf")


def made(folder, *options):
    pages = [Image.new(mode, (9, 7)) for mode in ("RGB", "P", "L")]
    pages[0].save(folder / "plain.pdf", save_all=True, append_images=pages[1:], resolution=96.0, title="a (b) c")
    if not options:
        return folder / "plain.pdf"
    run("qpdf", *options, folder / "plain.pdf", folder / "made.pdf")
    return folder / "made.pdf"


def get(dictionary, key):
    return next(pair.value for pair in dictionary if pair.key == key)


def follow(reference):
    return reference.target if "target" in reference else reference.compressed


def assert_same(ours, theirs, objects, seen):
    """Compares a value with that in qpdf's JSON, and so all that it refers to."""
    if isinstance(theirs, dict):
        assert sorted(str(pair.key) for pair in ours) == sorted(theirs)
        for pair in ours:
            assert_same(pair.value, theirs[str(pair.key)], objects, seen)
    elif isinstance(theirs, list):
        for mine, other in zip(ours, theirs, strict=True):
            assert_same(mine, other, objects, seen)
    elif isinstance(theirs, str) and re.fullmatch(r"\d+ 0 R", theirs):
        assert f"{follow(ours).object_number} 0 R" == theirs
        if theirs not in seen:
            seen.add(theirs)
            found = objects[f"obj:{theirs}"]
            assert_same(
                follow(ours).value, found["stream"]["dict"] if "stream" in found else found["value"], objects, seen
            )
    elif isinstance(theirs, str) and theirs[:2] in ("u:", "b:"):
        assert str(ours)[0] + str(ours)[-1] in ("()", "<>")
    else:
        assert ours == theirs


@pytest.mark.parametrize(
    "options",
    [[], ["--object-streams=generate"], ["--linearize", "--object-streams=generate"], ["--linearize"], ["--qdf"]],
    ids=" ".join,
)
def test_objects_agree_with_qpdf(pdf, tmp_path, options):
    path = made(tmp_path, *options)
    data = path.read_bytes()
    assert yabo.detect(data) == "pdf"
    leaves = [line for line in pdf.spans(data) if "value" in line]
    assert [line for line in leaves if is_trouble(line["value"])][:3] == []
    shown = [(line["start"], line["end"]) for line in leaves if has_bytes(line)]
    syntax = rb"(\s|%[^\n]*|<<|>>|\[|\]|R|(end)?(obj|stream)|(start)?xref|trailer)*"
    assert [data[a:b] for a, b in uncovered(5, len(data), shown) if not re.fullmatch(syntax, data[a:b])] == []
    objects, seen = json.loads(run("qpdf", "--json=2", "--json-key=qpdf", path))["qpdf"][1], set()
    assert_same(pdf.parse(data).trailer, objects["trailer"]["value"], objects, seen)
    assert len(seen) >= 12


def test_a_flate_stream_has_its_inside(pdf, tmp_path):
    root = pdf.parse(made(tmp_path, "--object-streams=generate").read_bytes())
    pages = follow(get(follow(get(root.trailer, "/Root")).value, "/Pages"))
    contents = follow(get(follow(get(pages.value, "/Kids")[0]).value, "/Contents"))
    wanted = run("qpdf", f"--show-object={contents.object_number}", "--filtered-stream-data", tmp_path / "made.pdf")
    assert bytes(contents.stream.inside) == wanted.encode() != b""


def test_an_update_leads_to_new_and_old_objects(pdf, tmp_path):
    path = made(tmp_path)
    Image.new("L", (3, 3)).save(path, append=True)
    root = pdf.parse(path.read_bytes())
    pages = follow(get(follow(get(root.trailer, "/Root")).value, "/Pages")).value
    assert [get(follow(each).value, "/Type") for each in get(pages, "/Kids")] == ["/Page"] * 4
    assert root.own_size == pdf.parse(path.read_bytes() * 2).own_size == path.stat().st_size


def test_encrypted_streams_are_not_decoded(pdf, tmp_path):
    path = made(tmp_path, "--object-streams=generate", "--encrypt", "", "owner", "256", "--")
    printed = json.dumps(pdf.parse(path.read_bytes()).to_data())
    assert ('"encrypted"' in printed, '"objects"' in printed, "$error" in printed) == (True, False, False)


@pytest.mark.parametrize("mode", ["disable", "generate"])
def test_damaged_files_end(pdf, tmp_path, damaged, mode):
    assert_ends(pdf, damaged(made(tmp_path, f"--object-streams={mode}").read_bytes()))
