"""Takes an object file; gives a shared library that imports nothing."""

import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from yabo_compiler.request import BuildError


def _zig() -> Path:
    specification = find_spec("ziglang")
    if specification is None or specification.origin is None:
        raise BuildError("the linker is missing: install the Python package ziglang")
    return Path(specification.origin).with_name("zig")


def link(object_code: bytes) -> bytes:
    try:
        with tempfile.TemporaryDirectory(prefix="yabo-") as folder:
            source, library = Path(folder, "parser.o"), Path(folder, "parser.so")
            source.write_bytes(object_code)
            # `--no-undefined` holds the promise that no allocator, or anything else, is imported.
            options = ["-shared", "--no-undefined", "-Bsymbolic", "-z", "noexecstack", "--threads=1"]
            command = [str(_zig()), "ld.lld", *options, str(source), "-o", str(library)]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
            if done.returncode != 0:
                raise BuildError(f"linking failed: {' '.join(done.stderr.split()) or done.returncode}")
            return library.read_bytes()
    except OSError as cause:
        raise BuildError(f"linking failed: {cause}") from cause
