"""Everyday jobs on large ordinary files, as whole processes, against the tool that people use for each."""

import contextlib
import gzip
import io
import os
import random
import shutil
import sqlite3
import struct
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import ratio

UDP = "packet.ipv4.data.udp"


def shell(line):
    """What a command line prints. Our commands are those beside this Python."""
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"}
    with open("output", "wb") as output:
        words = ["bash", "-o", "pipefail", "-c", line]
        subprocess.run(words, stdout=output, stderr=subprocess.DEVNULL, env=variables, check=True)
    return Path("output")


def names(count):
    return [f"d{number % 50}/member{number}.txt" for number in range(count)]


def zip_jobs(chance):
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names(100_000):
            archive.writestr(name, name * chance.randrange(1, 9))
    yield "list a zip of 100,000 entries", "yabo ls a.zip", "unzip -Z1 a.zip", True, 3
    yield "print it", "yaboprint a.zip", "unzip -Zv a.zip", False, 2
    ours = "import yabo; print(sum(each.uncompressed_size for each in yabo.open('a.zip').entries))"
    theirs = "import zipfile; print(sum(each.file_size for each in zipfile.ZipFile('a.zip').infolist()))"
    yield "sum its sizes in Python", f'python -c "{ours}"', f'python -c "{theirs}"', True, 1.5


def tar_jobs(chance):
    with gzip.open("a.tgz", "wb", compresslevel=1) as stream, tarfile.open(fileobj=stream, mode="w") as archive:
        for name in names(10_000):
            member = tarfile.TarInfo(name)
            member.size = 10_000
            archive.addfile(member, io.BytesIO(chance.randbytes(5_000).hex().encode()))
    yield "the last member of a .tar.gz", f"yabo cat a.tgz {name}", f"tar -xzOf a.tgz {name}", True, 1.25


def capture_jobs(chance):
    frame = bytes(12) + bytes.fromhex("0800 4500 003c 0001 0000 4011 0000 c0000201 c0000202")
    with open("a.pcap", "wb") as file:
        file.write(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for number in range(1_000_000):
            ports = chance.randrange(40_000, 60_000), chance.randrange(7000, 7100)
            file.write(struct.pack("<4I", 1_700_000_000 + number // 1000, 0, 74, 74) + frame)
            file.write(struct.pack(">4H32x", *ports, 40, 0))
    ours = f"yabo query 'packets[?{UDP}.destination_port == 7053].{UDP}.source_port' a.pcap"
    theirs = "tcpdump -qtnr a.pcap udp dst port 7053 | cut -d' ' -f2 | cut -d. -f5"
    yield "filter a million packets", ours, theirs, True, 5
    ours = f"import yabo; print(sum(yabo.columns(yabo.open('a.pcap').packets, p='{UDP}.source_port')['p']))"
    frames = "(dpkt.ethernet.Ethernet(each) for _, each in dpkt.pcap.Reader(open('a.pcap', 'rb')))"
    theirs = f"import dpkt; print(sum(each.data.data.sport for each in {frames}))"
    yield "one column of them in Python", f'python -c "{ours}"', f'python -c "{theirs}"', True, 0.1
    yield "print them", "yaboprint a.pcap", "tcpdump -vvnr a.pcap", False, 2


def sqlite_jobs(chance):
    with contextlib.closing(sqlite3.connect("a.db")) as database, database:
        database.execute("create table t(id integer primary key, name text, weight real)")
        rows = ((number, f"name{number}", chance.random()) for number in range(500_000))
        database.executemany("insert into t values(?, ?, ?)", rows)
    yield "print 500,000 SQLite rows", "yaboprint a.db", "sqlite3 -json a.db 'select * from t'", False, 5


def ext_jobs(chance):
    for path in map(Path("tree").joinpath, names(20_000)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(chance.randbytes(chance.randrange(3000)))
    shell("mke2fs -q -t ext4 -N 21000 -d tree a.img 128M")
    theirs = "printf 'ls -l d%s\\n' $(seq 0 49) | debugfs -f - a.img"
    yield "list an ext4 image of 20,000 files", "yabo ls -l a.img", theirs, False, 3


def class_jobs(_):
    bodies = ("".join(f'System.out.println("{method}.{line}");' for line in range(500)) for method in range(60))
    methods = "".join(f"void m{number}() {{{body}}}" for number, body in enumerate(bodies))
    Path("Large.java").write_text(f"class Large {{{methods}}}")
    shell("javac Large.java")
    yield "print a class file of 60,000 constants", "yaboprint Large.class", "javap -v -p Large.class", False, 0.5


def program_jobs(_):
    small = (path for path in sorted(Path("/usr/bin").iterdir()) if path.is_file() and path.stat().st_size < 2 << 20)
    Path("programs").mkdir()
    for path in [each for each in small if each.read_bytes()[:4] == b"\x7fELF"][:300]:
        shutil.copy(path, "programs")
    ours = """yabo query 'sections[*].symbols[?name == "getenv"].name' programs"""
    yield "find a symbol in 300 programs", ours, "readelf -Ws programs/* | grep -w getenv", False, 1


def measure():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for jobs in (zip_jobs, tar_jobs, capture_jobs, sqlite_jobs, ext_jobs, class_jobs, program_jobs):
            for what, ours, theirs, is_same_answer, target in jobs(random.Random(1)):
                # The first run fills the cache of builds.
                shell(ours)
                if is_same_answer:
                    answer = Path("output").read_bytes()
                    assert answer == shell(theirs).read_bytes(), what
                yield what, ratio(partial(shell, ours), partial(shell, theirs), rounds=2), target
