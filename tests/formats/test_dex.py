import re

import pytest

from tests.formats.checks import assert_ends, assert_sound, run

SOURCE = """.class public Lexample/Sample;
.super Ljava/lang/Object;
.source "Sample.java"
.implements Ljava/lang/Runnable;
.field static count:I
.field private first:J
.field private second:Ljava/lang/String;
.method public static native add(IJ)I
.end method
.method public abstract other()V
.end method
.method public run()V
  .registers 2
  :start
  const-string v0, "hello"
  :end
  .catch Ljava/lang/Exception; {:start .. :end} :end
  .catchall {:start .. :end} :end
  return-void
.end method
"""


@pytest.fixture(scope="module")
def dex(shipped):
    return shipped("dex")


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dex")
    (folder / "Sample.smali").write_text(SOURCE)
    run("smali", "assemble", "-o", "classes.dex", "Sample.smali", cwd=folder)
    return folder / "classes.dex"


def test_members_agree_with_dexdump(dex, sample):
    root = assert_sound(dex, "dex", sample)
    (only,) = root.class_defs
    data = only.class_data
    members = [(each.field.name, each.access_flags) for each in [*data.static_fields, *data.instance_fields]]
    members += [(each.method.name, each.access_flags) for each in [*data.direct_methods, *data.virtual_methods]]
    theirs = re.findall(r"name +: '(.*)'\n.*\n +access +: (\w+)", run("dexdump", sample))
    assert members == [(name, int(flags, 16)) for name, flags in theirs]
    assert (len(members), only["class"], only.source_file) == (6, "Lexample/Sample;", "Sample.java")
    assert data.virtual_methods[1].code.handlers.list[0].handlers[0].type == "Ljava/lang/Exception;"
    assert root.checksum_valid


def test_damaged_files_end(dex, sample, damaged):
    assert_ends(dex, damaged(sample.read_bytes()))
