"""Takes object files; gives a shared library or a WebAssembly module that imports nothing."""

import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from yabo_compiler.errors import BuildError

_WASM_STACK_BYTES = 1 << 20


def _zig() -> Path:
    specification = find_spec("ziglang")
    if specification is None or specification.origin is None:
        raise BuildError("the linker is missing: install the Python package ziglang")
    return Path(specification.origin).with_name("zig")


def link(objects: list[bytes], *, wasm_exports: list[str] | None = None) -> bytes:
    # `--no-undefined` holds the promise that no allocator, or anything else, is imported. It is wasm-ld's default.
    options = ["ld.lld", "-shared", "--no-undefined", "-Bsymbolic", "-z", "noexecstack"]
    if wasm_exports is not None:
        exports = [f"--export={name}" for name in (*wasm_exports, "__heap_base")]
        options = ["wasm-ld", "--no-entry", "--stack-first", "-z", f"stack-size={_WASM_STACK_BYTES}", *exports]
        # A host hands in its decoder by adding it to the table of functions.
        options += ["--export-table", "--growable-table"]
    try:
        with tempfile.TemporaryDirectory(prefix="yabo-") as folder:
            sources = [Path(folder, f"{number}.o") for number in range(len(objects))]
            library = Path(folder, "parser.so")
            for source, object_code in zip(sources, objects, strict=True):
                source.write_bytes(object_code)
            command = [str(_zig()), *options, "--threads=1", *map(str, sources), "-o", str(library)]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
            if done.returncode != 0:
                raise BuildError(f"linking failed: {' '.join(done.stderr.split()) or done.returncode}")
            return library.read_bytes()
    except OSError as cause:
        raise BuildError(f"linking failed: {cause}") from cause
