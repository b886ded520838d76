"""Descriptions made to exhaust the compiler are refused, within 2 GiB. Large honest ones are built."""

import itertools
import json
import resource
import subprocess
import sys
import threading

import pytest

import yabo
from yabo_compiler import driver
from yabo_compiler.locations import FORMATS
from yabo_compiler.request import Request
from yabo_compiler.specialize.instances import MOST_INSTANCES
from yabo_compiler.syntax import parser


def levels(count, line, last):
    return "".join(line.replace("NEXT", f"d{n + 1}").replace("THIS", f"d{n}") + "\n" for n in range(count)) + last


def doubling(count, statements):
    line = "def ~THIS(p: ~'t) = {a: NEXT({return: p})!, b: NEXT({u8, return: p})!, " + statements + "}"
    return levels(count, line, f"def ~d{count}(p: ~'t) = {{a: p}}\nexport def ~main = d0(u8)!")


HOSTILE = {
    "words": levels(40, "fun ~THIS = {a: NEXT, b: NEXT}", "fun ~d40 = u8\nexport def ~main = d0"),
    "copies": levels(
        40,
        "fun ~THIS(p: ~int): int = {a: NEXT({return: p}), b: NEXT({u8, return: p}), let return = a + b}",
        "fun ~d40(p: ~int) = p\nexport def ~main = d0(u8)",
    ),
    "other definitions": levels(5000, "def ~THIS = {a: NEXT}", "def ~d5000 = u8\nexport def ~main = d0"),
    "expressions": doubling(12, "let x = " + " + ".join(["1"] * 200)),
    "steps": doubling(11, "[u8 at 0], " * 30),
    "instructions": doubling(9, ", ".join(f"f{n}: /a+/" for n in range(40))),
}


@pytest.mark.parametrize("limit", HOSTILE)
def test_is_refused(limit, tmp_path):
    (tmp_path / "case.yb").write_text(HOSTILE[limit])
    done = subprocess.run(
        [sys.executable, "-m", "yabo.cli.yaboc", "-j", tmp_path / "case.yb", tmp_path / "out.so"],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
        timeout=300,
    )
    assert done.returncode == 1, done.stderr
    (message,) = map(json.loads, done.stderr.splitlines())
    assert message["code"] == "too-complex"
    assert limit in message["message"]


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("kilobytes", [100_000, 200_000, 300_000, 400_000, 500_000])
def test_a_build_in_little_memory_works_or_says_that_it_ran_out(kilobytes, level, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "yabo.cli.yaboc", level, FORMATS / "gif.yb", tmp_path / "out.so"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10, kilobytes << 10)),
        timeout=300,
    )
    if done.returncode or kilobytes == 100_000:
        assert kilobytes < 500_000
        assert done.stderr == "yaboc: memory ran out while the description was compiled\n"
    else:
        assert (tmp_path / "out.so").exists()


def test_the_work_on_a_block_grows_with_its_fields_and_no_faster(tmp_path):
    def calls(count):
        made = itertools.count()
        text = "export def ~main = {\n  n: u8\n" + "".join(f"  f{n}: [n]\n" for n in range(count)) + "}"
        threading.setprofile(lambda *_: next(made))
        try:
            assert driver.check(Request(tmp_path / "case.yb", text)).succeeded
        finally:
            threading.setprofile(None)
        return next(made)

    calls(1)  # The standard library is read once.
    assert calls(1000) < 2.1 * calls(500)


def test_too_many_definitions_are_refused_before_any_is_parsed(tmp_path, monkeypatch):
    assert parser.MOST_DEFINITIONS >= MOST_INSTANCES
    assert driver.check(Request(tmp_path / "case.yb", "")).succeeded
    monkeypatch.delattr(parser, "_parse_item")
    text = "".join(f"def ~d{n} = u8\n" for n in range(parser.MOST_DEFINITIONS + 1))
    (found,) = driver.check(Request(tmp_path / "case.yb", text)).diagnostics
    assert (found.code, found.message) == ("too-complex", "this file has more than 20,000 definitions")


def test_a_doubling_chain_of_lets_stays_small(build):
    lets = "".join(f"  let f{n + 1} = f0 is {n} then f{n} + 1 else f{n} + 2\n" for n in range(200))
    source = f"export fun ~main = {{\n  f0: u8\n{lets}  let return = f200\n}}"
    assert yabo.load(build(source, optimize=False)).parse(b"\x07") == 7 + 2 * 200 - 1


@pytest.mark.parametrize("optimize", [False, True])
def test_recursion_through_a_large_frame_ends_as_a_limit(build, optimize):
    names = [f"v{n}" for n in range(600)]
    lets = "".join(f"  let {name} = n / (file.[0] + {n})\n" for n, name in enumerate(names))
    source = (
        f"fun wide(n: int) = {{|\n{lets}|}}\n"
        "fun deep(n: int): int = {| let all = wide(n), let return = deep(n + 1) + [all, all].[n & 1].v7 |}\n"
        "export fun ~main = pure(deep(0))"
    )
    with pytest.raises(yabo.LimitReached):
        yabo.load(build(source, optimize=optimize)).parse(b"\x01")
