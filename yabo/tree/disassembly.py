"""Machine code as lines of text, through the optional package `capstone`."""

from __future__ import annotations

from collections.abc import Iterator

from yabo.trouble import UsageError

# For each instruction set that a description can name: capstone's architecture, and its modes.
_MACHINES = {
    "x86": ("X86", "32"),
    "x86_64": ("X86", "64"),
    "arm": ("ARM", "ARM"),
    "thumb": ("ARM", "THUMB"),
    "arm64": ("ARM64", "ARM"),
    "riscv32": ("RISCV", "RISCV32", "RISCVC"),
    "riscv64": ("RISCV", "RISCV64", "RISCVC"),
    "mips": ("MIPS", "MIPS32", "BIG_ENDIAN"),
    "mipsel": ("MIPS", "MIPS32"),
    "mips64": ("MIPS", "MIPS64", "BIG_ENDIAN"),
    "mips64el": ("MIPS", "MIPS64"),
    "ppc": ("PPC", "32", "BIG_ENDIAN"),
    "ppc64": ("PPC", "64", "BIG_ENDIAN"),
    "ppc64el": ("PPC", "64"),
    "s390x": ("SYSZ", "BIG_ENDIAN"),
}


def instructions(code: bytes, machine: str, address: int) -> Iterator[tuple[int, str]]:
    """The address and the text of each instruction. Raises `UsageError` if they cannot be decoded here."""
    if machine not in _MACHINES:
        raise UsageError("its instruction set cannot be disassembled")
    try:
        import capstone
    except ImportError:
        raise UsageError("`pip install capstone` to disassemble it") from None
    architecture, *modes = _MACHINES[machine]
    mode = sum(getattr(capstone, f"CS_MODE_{each}") for each in modes)
    decoder = capstone.Cs(getattr(capstone, f"CS_ARCH_{architecture}"), mode)
    # Bytes that are no instruction become `.byte`, and do not end the listing.
    decoder.skipdata = True
    return ((at, f"{name} {operands}".rstrip()) for at, _, name, operands in decoder.disasm_lite(code, address))
