"""Real files of those formats that the corpus has. It is kept beside the repository."""

import pytest

import yabo
from tests.formats.checks import CORPUS, assert_ends, assert_sound
from tests.formats.questions import compare_queries

# Bytes that are not zero and that nothing in the file leads to, by file name.
LOOSE = {}

ABSENT = pytest.param("", marks=pytest.mark.skip("the corpus is absent"))
NAMES = [name for name in yabo.formats() if (CORPUS / name).is_dir()] or [ABSENT]


@pytest.mark.parametrize("name", NAMES)
def test_real_files_are_detected_and_shown_whole(name, corpus, shipped, subtests):
    for path in corpus(name):
        with subtests.test(path.name):
            assert_sound(shipped(name), name, path, loose=LOOSE.get(path.name, 0))


@pytest.mark.parametrize("name", NAMES)
def test_the_smallest_real_file_ends_when_damaged(name, corpus, shipped, damaged):
    assert_ends(shipped(name), damaged(min((path.read_bytes() for path in corpus(name)), key=len)))


@pytest.mark.parametrize("name", NAMES)
def test_queries_on_real_files_agree_with_an_independent_library(name, corpus, shipped):
    parse = shipped(name).parse
    assert sum(compare_queries(parse(path)) for path in corpus(name))
