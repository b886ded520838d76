"""Lists what the installed version offers its users. `python tests/public_names.py` prints it, to keep at a release.

It uses only what every release has, so that the Python of an earlier one can run it.
"""

import inspect
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import yabo
from yabo_compiler.locations import LIBRARY

_DOCUMENTED = r"^##.*\n(?:#.*\n)*(?:export )?(?:def|fun|static|enum|flags) +(?:.*?~> *|~)?(\w+)"


def output_of(command, *arguments):
    return subprocess.check_output([Path(sys.executable).with_name(command), *arguments], text=True)


def python_names():
    """The module's names, the members of its classes, and the parameters of all that can be called."""
    for name in yabo.__all__:
        value = getattr(yabo, name)
        found = {name: value}
        if inspect.isclass(value):
            own = {member for base in value.__mro__ if base.__module__.startswith("yabo") for member in vars(base)}
            found |= {f"{name}.{member}": getattr(value, member) for member in own if not member.startswith("_")}
        for path, member in found.items():
            yield f"python {path}"
            if inspect.isfunction(member):
                yield from (f"python {path}({each})" for each in inspect.signature(member).parameters if each != "self")


def flags():
    for command in ("yaboc", "yaboprint", "ylliab"):
        for line in re.findall(r"^  (-.*?)(?:  |$)", output_of(command, "--help"), re.MULTILINE):
            yield from (f"{command} {flag}" for flag in re.findall(r"(?<![\w-])--?[\w-]+", line))


def yabo_names():
    """The modules that a description can import, and their definitions that have a doc comment."""
    for path in LIBRARY.rglob("*.yb"):
        yield f"yabo {path.stem}"
        for name in re.findall(_DOCUMENTED, path.read_text(encoding="utf-8"), re.MULTILINE):
            yield f"yabo {path.stem}.{name}"


def c_names():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "byte.yb").write_text("export def ~main = u8\n")
        output_of("yaboc", "--emit", "header", Path(folder, "byte.yb"), Path(folder, "yabo.h"))
        header = Path(folder, "yabo.h").read_text()
    return (f"c {name}" for name in re.findall(r"\b(?:yabo|YABO)_\w*[^\W_]\b", header))


if __name__ == "__main__":
    print(*sorted({*python_names(), *flags(), *yabo_names(), *c_names()}), sep="\n")
