import re
from datetime import UTC, datetime

import pytest

from tests.formats.checks import assert_ends, assert_sound, run

KEYS = {"rsa": ["rsa:1024"], "ec": ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"], "ed25519": ["ed25519"]}


@pytest.fixture(scope="module")
def der(shipped):
    return shipped("der")


def requested(folder, key, *options):
    """Writes a certificate or a request to `out`, and its key to `key`."""
    names = ["-utf8", "-subj", "/C=DE/CN=Größe", "-addext", "subjectAltName=DNS:example.org"]
    files = ["-nodes", "-keyout", "key", "-outform", "DER", "-out", "out"]
    run("openssl", "req", "-newkey", *KEYS[key], *names, *files, *options, cwd=folder)
    return folder / "out"


def flattened(elements, depth=0):
    for element in elements:
        yield element, depth
        yield from flattened(element.get("elements", []), depth + 1)


def assert_agrees(der, path):
    """Compares the place, depth and length of every element, and gives the first of each name."""
    found = list(flattened(assert_sound(der, "der", path).elements))
    listing = run("openssl", "asn1parse", "-inform", "DER", "-in", path, errors="replace")
    rows = re.findall(r"^ *(\d+):d=(\d+) +hl= *\d+ +l= *(\d+|inf) +(?:prim|cons): (?!EOC)", listing, re.MULTILINE)
    expected = [(int(start), int(depth), -1 if length == "inf" else int(length)) for start, depth, length in rows]
    assert [(each.info().start, depth, each.length) for each, depth in found] == expected
    return {each.to_data("name"): each for each, _ in reversed(found) if "name" in each}


@pytest.mark.parametrize("key", KEYS)
def test_certificates_and_keys(der, tmp_path, key):
    path = requested(tmp_path, key, "-x509", "-days", "20000", "-set_serial", str(1 << 100))
    named = assert_agrees(der, path)
    dates = run("openssl", "x509", "-inform", "DER", "-in", path, "-noout", "-dates").splitlines()
    times = [datetime.strptime(line.split("=")[1], "%b %d %H:%M:%S %Y GMT").replace(tzinfo=UTC) for line in dates]
    assert [named["notBefore"].time, named["notAfter"].time] == [each.timestamp() for each in times]
    assert named["serialNumber"].to_data("value") == 1 << 100
    texts = [str(each.value) for each, _ in flattened(named["subject"].elements) if "value" in each]
    assert texts == ["countryName", "DE", "commonName", "Größe"]
    names = next(each for each in named["Extensions"].elements if each.elements[0].value == "subjectAltName")
    assert names.elements[1].encapsulated.elements[0].value == "example.org"
    run("openssl", "pkey", "-in", "key", "-outform", "DER", "-out", "key.der", cwd=tmp_path)
    assert assert_agrees(der, tmp_path / "key.der") == {}


def test_a_request(der, tmp_path):
    assert {"CertificationRequest", "subjectPublicKey", "attributes"} <= set(
        assert_agrees(der, requested(tmp_path, "ec"))
    )


def test_indefinite_lengths_and_a_certificate_inside(der, tmp_path):
    requested(tmp_path, "ec", "-x509")
    signing = ["-sign", "-stream", "-nodetach", "-signer", "out", "-inkey", "key", "-outform", "DER", "-out", "signed"]
    run("openssl", "cms", *signing, input="a message", cwd=tmp_path)
    assert "tbsCertificate" in assert_agrees(der, tmp_path / "signed")
    assert der.parse(tmp_path / "signed").elements[0].length == -1


@pytest.mark.parametrize(
    ("written", "field", "expected"),
    [
        ("INTEGER:-129", "integer", -129),
        ("INTEGER:128", "value", 128),
        ("BOOLEAN:true", "boolean", True),
        ("OID:2.999.0.72057594037927935", "value", "2.999.0.72057594037927935"),
        ("OID:0.9.10.100", "dotted", "0.9.10.100"),
        ("OID:sha256WithRSAEncryption", "value", "sha256WithRSAEncryption"),
        ("UTCTIME:500101000000Z", "time", "1950-01-01T00:00:00Z"),
        ("GENERALIZEDTIME:20240229235959.5Z", "time", "2024-02-29T23:59:59Z"),
        ("FORMAT:UTF8,BMPSTRING:日本", "value", "日本"),
        ("IMPLICIT:1000A,NULL", "tag", 1000),
        ("BITWRAP,INTEGER:7", "encapsulated.value", 7),
    ],
)
def test_values(der, tmp_path, written, field, expected):
    run("openssl", "asn1parse", "-genstr", written, "-noout", "-out", tmp_path / "out")
    assert der.parse(tmp_path / "out").elements[0].to_data(field) == expected


@pytest.mark.parametrize(
    ("tag", "text", "expected"),
    [
        (0x17, b"491231235959Z", "2049-12-31T23:59:59Z"),
        (0x17, b"691231235959Z", "1969-12-31T23:59:59Z"),
        (0x17, b"2301010000Z", "2023-01-01T00:00:00Z"),
        (0x17, b"230101000000+0130", "2022-12-31T22:30:00Z"),
        (0x17, b"230101000000", None),
        (0x17, b"230229000000Z", None),
        (0x17, b"20110101000000Z", None),
        (0x18, b"99991231235959Z", "9999-12-31T23:59:59Z"),
        (0x18, b"16010101000000Z", "1601-01-01T00:00:00Z"),
        (0x18, b"20400101120000,25-05", "2040-01-01T17:00:00Z"),
        (0x18, b"20400101120000", "2040-01-01T12:00:00"),
        (0x18, b"2040010112", "2040-01-01T12:00:00"),
        (0x18, b"2040010112.5Z", None),
    ],
)
def test_a_time_has_the_zone_that_it_states_or_stays_text(der, tag, text, expected):
    element = der.parse(bytes([tag, len(text)]) + text).to_data()["elements"][0]
    assert (element["value"], element.get("time")) == (text.decode(), expected)


def test_what_follows_a_zero_in_a_sequence_is_bytes(der):
    root = assert_sound(der, "der", bytes.fromhex("3006 020105 00abcd"))
    assert root.elements[0].elements[1].value == b"\xab\xcd"


def test_damaged_files_end(der, tmp_path, damaged):
    assert_ends(der, damaged(requested(tmp_path, "ec", "-x509").read_bytes()))
