"""Hostile inputs: sound files with seeded damage, and noise that carries a format's signature."""

import re
from pathlib import Path

from yabo.catalog import rules

_CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"
_LARGEST_SAMPLE = 40_000
_EDGES = [0, 1, 2, 8, 0x7F, 0x80, 0xFF, 0xFFFF, 2**31 - 1, 2**31, 2**32 - 1, 2**62, 2**63 - 1, 2**63, 2**64 - 8]


def mutated(data, random):
    result = bytearray(data)
    for _ in range(random.choice([1, 1, 2, 4, 16])):
        # Headers decide the most.
        place = random.randint(0, random.choice([len(result), min(len(result), 128)]))
        width = random.choice([1, 1, 2, 4, 4, 8])
        match random.choice(["number"] * 6 + ["copy", "remove", "cut"]):
            case "number":
                near_end = len(result) - random.choice([0, place]) + random.randint(-4, 4)
                number = random.choice([random.choice(_EDGES), random.randrange(256), near_end]) % 256**width
                result[place : place + width] = number.to_bytes(width, random.choice(["big", "little"]))
            case "copy":
                source = random.randint(0, len(result))
                result[place : place + 4 * width] = result[source : source + 4 * width]
            case "remove":
                del result[place : place + width]
            case "cut":
                del result[random.randint(0, len(result)) :]
    return bytes(result)


def samples(format, random):
    """Forged files, and small real ones where the corpus is at hand."""
    real = [path for path in sorted((_CORPUS / format.name).glob("*")) if path.stat().st_size <= _LARGEST_SAMPLE]
    forged = [_forged(rule, random) for rule in format.rules or [""] for _ in range(2)]
    return [*forged, *(path.read_bytes() for path in random.sample(real, min(len(real), 6)))]


def _forged(rule, random):
    """Small numbers, with what the rule wants at fixed places."""
    data = bytearray(_noise(600, random))
    for test in rules._split(rule, ","):
        if fixed := re.fullmatch(r"(\d+) (.+)", test):
            place, (wanted, _) = int(fixed[1]), rules._pattern(random.choice(rules._split(fixed[2], "|")))
            data += _noise(place + 600 - len(data), random)
            data[place : place + len(wanted)] = wanted
    return bytes(data)


def _noise(size, random):
    return bytes(random.choices([0, 1, 2, 3, 4, 8, 16, 64], weights=[20, 4, 2, 1, 1, 1, 1, 1], k=size))
