import pytest

from tests.formats.archives import marked
from tests.formats.checks import assert_ends, assert_sound, run

SPEC = """Name: sample
Version: 1.2
Release: 3
Summary: A sample
License: MIT
BuildArch: noarch
AutoReqProv: no
%description
Some words.
%install
mkdir -p %{buildroot}/opt
echo hello > %{buildroot}/opt/a.txt
%files
/opt/a.txt
"""


@pytest.fixture(scope="module")
def rpm(shipped):
    return shipped("rpm")


def built(tmp_path, payload):
    (tmp_path / "a.spec").write_text(SPEC)
    macros = [f"_topdir {tmp_path}", f"_dbpath {tmp_path}", f"_binary_payload {payload}", "__os_install_post %{nil}"]
    run("rpmbuild", "--quiet", "-bb", *(f"--define={each}" for each in macros), tmp_path / "a.spec")
    return next(tmp_path.rglob("*.rpm"))


@pytest.mark.parametrize("payload", ["w1.gzdio", "w1.bzdio", "w1.xzdio", "w1.zstdio"])
def test_tags_and_files(rpm, tmp_path, payload):
    path = built(tmp_path, payload)
    root = assert_sound(rpm, "rpm", path)
    tags = {each.to_data("tag"): each.value for each in root.header.entries}
    listed = run("rpm", "--dbpath", tmp_path, "-qp", "--qf", "%{NAME} %{SUMMARY} %{BUILDTIME} %{BASENAMES}", path)
    assert f"{tags['NAME']} {tags['SUMMARY'][0]} {int(tags['BUILDTIME'][0])} {tags['BASENAMES'][0]}" == listed
    assert root.own_size == path.stat().st_size
    assert marked(root) == {"opt/a.txt": b"hello\n"}
    followed = rpm.parse(path.read_bytes() + b"more")
    assert (marked(followed), followed.trailing) == (marked(root), b"more")


def test_damaged_files_end(rpm, tmp_path, damaged):
    assert_ends(rpm, damaged(built(tmp_path, "w1.gzdio").read_bytes()))
