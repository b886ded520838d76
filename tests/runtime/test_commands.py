import json
import os
import resource
import shutil
import signal

import pytest

SAMPLE = b"YB\x02\x01\x02\x03\x04\x09end"


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "input").write_bytes(SAMPLE)
    (tmp_path / "good.yb").write_text("export def ~main = {a: u8}")
    (tmp_path / "bad.yb").write_text("export def ~main = {\n  a: u9\n}")
    (tmp_path / "text.so").write_text("not a library")


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("--path points[1] LIB input", {"x": 3, "y": 4}),
        ("LIB input --path points[-2].y", 2),
        ("--plain --path magic LIB input", [89, 66]),
        ("--depth 1 --path points LIB input", ["...", "..."]),
        ("--at 0x7 LIB letters input", [9, 101, 110, 100]),
        ("LIB --at 010 letters input", [100]),
        ("--path [2] LIB letters input", 2),
        ("--path next.this LIB letters input", 66),
        ("--at 2 --arg 0x10 --arg true LIB scaled input", -32),
        ("--spans --path count LIB input", {"path": "count", "start": 2, "end": 3, "segment": 0, "value": 2}),
        ("--path rest LIB -", "656e64"),
        ("--path count --timeout 1000 LIB /dev/stdin", 2),
        ("-O0 good.yb input", {"a": 89}),
    ],
)
def test_printing(command, built, arguments, printed):
    done = command("yaboprint", *[built if word == "LIB" else word for word in arguments.split()], input=SAMPLE)
    assert (done.returncode, done.stderr, json.loads(done.stdout)) == (0, b"", printed)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("LIB missing", "missing: No such file"),
        ("LIB .", "Is a directory"),
        ("LIB /dev/zero", "character device"),
        ("LIB other input", "exports no parser `other`"),
        ("LIB scaled input", "takes by: int, negate: bit"),
        ("--at 12 LIB input", "outside the input"),
        ("--path nothing LIB input", "no field `nothing`"),
        ("--path a..b LIB input", "malformed"),
        ("--raw --path half LIB scalars input", "computed"),
        ("missing.yb input", "missing.yb: No such file"),
        ("text.so input", "not a Yabo library"),
        ("/bin/sh input", "not a Yabo library"),
        ("--at 12 input", "outside the input"),
        ("pgn input", "nor a shipped format; did you mean `png`?"),
        ("input", "no known format"),
        ("good.yb", "is a description; name the FILE"),
        ("--detect input", "no known format"),
        ("LIB \x1b[2J\udcff", r"\x1b[2J\xff"),
    ],
)
def test_what_cannot_start_is_one_line(command, built, arguments, says):
    done = command("yaboprint", *[built if word == "LIB" else word for word in arguments.split()], text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert says in done.stderr


@pytest.mark.parametrize(
    "line",
    [
        "yaboprint",
        "yaboprint a b c d",
        "yaboprint --at x input",
        "yaboprint --depth -1 input",
        "yaboprint --timeout 0 input",
        "yaboprint --raw --spans input",
        "yaboprint input --\x1b[2J",
        "yaboc good.yb",
        "yaboc --check good.yb out.so",
        "yaboc -m part good.yb out.so",
        "yaboc -O1 good.yb out.so",
    ],
)
def test_wrong_usage(command, line):
    done = command(*line.split())
    assert (done.returncode, done.stderr[:6]) == (2, b"usage:")
    assert b"\x1b" not in done.stderr


def test_errors_in_the_source_keep_yaboprint_from_starting(command):
    done = command("yaboprint", "bad.yb", "input", text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "bad.yb:2" in done.stderr


def test_trouble_is_exit_1_and_says_where(command, built):
    done = command("yaboprint", "--at", "1", "--path", "magic", built, "input")
    trouble = json.loads(done.stdout)["$error"]
    assert (done.returncode, list(trouble)) == (1, ["kind", "message", "offset", "file", "line"])
    assert (trouble["kind"], trouble["offset"], os.path.basename(trouble["file"])) == ("fail", 1, "exports.yb")


@pytest.mark.parametrize(("path", "data"), [("", SAMPLE), ("points", b"\1\2\3\4"), ("rest", b"end"), ("count", b"\2")])
def test_raw(command, built, path, data):
    done = command("yaboprint", "--raw", "--path", path, built, "input")
    assert (done.returncode, done.stdout) == (0, data)


def test_formats_and_detection(command):
    assert {"elf", "png"} <= set(command("yaboprint", "--formats", text=True).stdout.splitlines())
    assert command("yaboprint", "--detect", "-", input=b"\x89PNG\r\n\x1a\n").stdout == b"png\n"


def test_a_timeout_keeps_the_fields_around_the_slow_one(command, built):
    done = command("yaboprint", "--timeout", "0.2", built, "stuck", "input")
    printed = json.loads(done.stdout)
    assert (done.returncode, printed["a"], printed["b"]["$error"]["kind"], printed["c"]) == (1, 89, "limit", 66)


@pytest.mark.parametrize("parser", ["endless", "records", "words", "main"])
def test_a_timeout_ends_a_long_output_as_valid_json(command, built, sparse, parser):
    done = command("yaboprint", "--timeout", "0.1", built, parser, sparse)
    assert done.returncode == 1
    assert json.loads(done.stdout)
    # Each array or block that is cut short says so.
    assert done.stdout.count(b'"kind": "limit"') in (1, 2)


def test_an_endless_value_streams_and_a_closed_pipe_is_quiet(command, built):
    with command("yaboprint", built, "endless", "input", wait=False) as process:
        assert process.stdout.read(1000).split()[:5] == [b"{", b'"all":', b"[", b"0,", b"1,"]
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_earlier_fields_show_during_a_slow_one_and_ctrl_c_ends_it(command, built):
    def default_interrupt():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with command("yaboprint", built, "stuck", "input", wait=False, preexec_fn=default_interrupt) as process:
        assert process.stdout.read(11) == b'{\n  "a": 89'
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGINT)


def test_a_file_that_shrinks_is_one_line(command, built, sparse):
    with command("yaboprint", built, "words", sparse, wait=False) as process:
        process.stdout.read(10)
        os.truncate(sparse, 0)
        assert b"shrank" in process.communicate()[1]
        assert process.returncode == 2


def test_a_closed_output_is_one_line(command, built):
    done = command("yaboprint", built, "input", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (2, b"yaboprint: standard output is closed\n")


def test_a_full_disk_is_one_line(command, built):
    with open("/dev/full", "wb") as full:
        done = command("yaboprint", built, "input", stdout=full)
    assert (done.returncode, done.stderr) == (2, b"yaboprint: No space left on device\n")


def test_yaboc_builds_what_yaboprint_loads(command, tmp_path):
    (tmp_path / "user.yb").write_text("import part\nexport def ~main = part.main")
    assert command("yaboc", "user.yb", "-m", "part=good.yb", "out.so", "-O0").returncode == 0
    assert json.loads(command("yaboprint", "out.so", "input").stdout) == {"a": 89}
    assert json.loads(command("yaboprint", "-O0", "-m", "part=good.yb", "user.yb", "input").stdout) == {"a": 89}


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ("--emit object", b"\x7fELF"),
        ("--emit llvm", b"define "),
        ("--emit ir", b"yabo_open"),
        ("--emit llvm --target aarch64-linux", b"aarch64"),
        ("--target-cpu native", b"\x7fELF"),
    ],
)
def test_what_yaboc_emits(command, tmp_path, options, holds):
    assert command("yaboc", "good.yb", "out", "-O0", *options.split()).returncode == 0
    assert holds in (tmp_path / "out").read_bytes()


def test_errors_leave_the_output_as_it_was(command, tmp_path):
    done = command("yaboc", "-j", "bad.yb", "text.so")
    (diagnostic,) = map(json.loads, done.stderr.splitlines())
    assert (done.returncode, diagnostic["labels"][0]["line"]) == (1, 2)
    assert (tmp_path / "text.so").read_text() == "not a library"


def test_check(command):
    assert [command("yaboc", "--check", name).returncode for name in ("good.yb", "bad.yb", "none.yb")] == [0, 1, 2]


def test_yaboc_reads_standard_input(command):
    assert command("yaboc", "--check", "-", input=b"import good\nexport def ~main = good.main").returncode == 0
    refused = command("yaboc", "--check", "-", input="def ~a = u9".encode("utf-16"))
    assert (refused.returncode, b"<stdin>:1:10" in refused.stderr) == (1, True)


@pytest.mark.parametrize(
    "arguments",
    ["good.yb good.yb", "good.yb none/out.so", "good.yb .", "good.yb out --target nonsense", ". out.so"],
)
def test_what_yaboc_cannot_try_is_one_line(command, arguments):
    done = command("yaboc", "-j", *arguments.split())
    assert (done.returncode, json.loads(done.stderr)["code"]) == (2, "cannot-build")


def test_an_empty_file_a_pipe_and_names_that_are_not_utf8(command, tmp_path):
    (tmp_path / "\udcff.yb").write_text("export def ~main = {a: u8}")
    (tmp_path / "\udcfe").touch()
    done = command("yaboprint", "-O0", "\udcff.yb", "\udcfe")
    trouble = json.loads(done.stdout.decode())["a"]["$error"]
    assert (done.returncode, done.stderr, trouble["kind"], trouble["file"]) == (1, b"", "eof", "\udcff.yb")
    os.mkfifo(tmp_path / "pipe")
    with command("yaboprint", "-O0", "\udcff.yb", "pipe", wait=False) as process:
        (tmp_path / "pipe").write_bytes(b"\7")
        assert json.loads(process.stdout.read()) == {"a": 7}
    assert b"is empty" in command("yaboprint", "\udcfe").stderr


@pytest.mark.skipif(os.geteuid() == 0, reason="root may read every file")
def test_a_file_without_permission_is_one_line(command, built, tmp_path):
    (tmp_path / "input").chmod(0)
    done = command("yaboprint", built, "input")
    assert (done.returncode, done.stderr) == (2, b"yaboprint: input: Permission denied\n")


def test_a_library_is_loaded_only_when_it_is_named(command, built, tmp_path):
    for name in ("good.so", "good", "input.so"):
        shutil.copy(built, tmp_path / name)
    assert json.loads(command("yaboprint", "-O0", "good.yb", "input").stdout) == {"a": 89}
    assert json.loads(command("yaboprint", "good", "input").stdout)["count"] == 2


def test_no_room_anywhere_is_one_line(command, tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (tmp_path / "new.yb").write_text("export def ~main = {unseen: u8}")
    for line in ("yaboprint -O0 new.yb input", "yaboc -O0 new.yb out.so"):
        done = command(*line.split(), preexec_fn=no_room)
        assert (done.returncode, done.stderr.count(b"\n"), b"File too large" in done.stderr) == (2, 1, True)
    assert not [*tmp_path.glob("*.part"), *tmp_path.glob("out.so")]


def test_yaboc_writes_to_standard_output(command, tmp_path):
    done = command("yaboc", "--emit", "header", "good.yb", "-")
    assert command("yaboc", "--emit", "header", "good.yb", "good.h").returncode == done.returncode == 0
    assert done.stdout == (tmp_path / "good.h").read_bytes()
    refused = command("yaboc", "bad.yb", "-")
    assert (refused.returncode, refused.stdout) == (1, b"")
    assert not (tmp_path / "-").exists()
