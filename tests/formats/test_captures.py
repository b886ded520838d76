"""pcap and pcapng. The packets are made here, tcpdump rewrites and reads them, and no network is used."""

import re
import ssl
import struct
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from ipaddress import ip_address

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import verdicts

V4, V6 = (
    b"".join(ip_address(each).packed for each in pair)
    for pair in [("192.0.2.1", "192.0.2.2"), ("2001:db8::1", "2001:db8::2")]
)
SECOND = 1_700_000_000
TCP_OPTIONS = bytes.fromhex("020405b4 01 030307 080a0000000100000002 0402")


def summed(data, place, before=b""):
    whole = before + data + bytes(len(data) % 2)
    return data[:place] + struct.pack(">H", -int.from_bytes(whole) % 0xFFFF) + data[place + 2 :]


def transport(kind, addresses):
    data, place = {
        1: (struct.pack(">BBHHH", 8, 0, 0, 7, 9) + b"ping", 2),
        6: (struct.pack(">HHIIBBHHH", 40000, 40001, 1000, 0, 0xA0, 2, 512, 0, 0) + TCP_OPTIONS + b"odd", 16),
        17: (struct.pack(">HHHH", 40002, 40003, 13, 0) + b"hello", 6),
        58: (struct.pack(">BBHI", 135, 0, 0, 0) + V6[16:] + b"\1\1" + bytes(range(6)), 2),
    }[kind]
    return summed(data, place, b"" if kind == 1 else addresses + struct.pack(">HH", kind, len(data)))


def ipv4(kind, data=None, *, options=b"", fragment=0):
    data = transport(kind, V4) if data is None else data
    size = 20 + len(options)
    return (
        summed(
            struct.pack(">BBHHHBBH", 0x40 + size // 4, 0, size + len(data), 1, fragment, 64, kind, 0) + V4 + options, 10
        )
        + data
    )


def ipv6(kind, *, hop_by_hop=False):
    data = (bytes([kind, 0, 5, 2, 0, 0, 1, 0]) if hop_by_hop else b"") + transport(kind, V6)
    return struct.pack(">IHBB", 6 << 28, len(data), 0 if hop_by_hop else kind, 255) + V6 + data


def ethernet(packet, tags=""):
    return (bytes(range(12)) + bytes.fromhex(tags + ("0800" if packet[0] >> 4 == 4 else "86dd")) + packet).ljust(
        60, b"\0"
    )


FRAMES = [
    *map(ethernet, [ipv4(6), ipv4(17), ipv4(1, options=b"\x94\4\0\0"), ipv6(6), ipv6(17, hop_by_hop=True), ipv6(58)]),
    ethernet(ipv4(17), tags="88a8 0064 8100 a0c8"),
]


def pcap(frames, order="<", magic=0xA1B2C3D4, link=1, snap=65535):
    records = (
        struct.pack(order + "4I", SECOND + number, 250, len(each[:snap]), len(each)) + each[:snap]
        for number, each in enumerate(frames)
    )
    return struct.pack(order + "IHH4I", magic, 2, 4, 0, 0, snap, link) + b"".join(records)


def padded(data):
    return data + bytes(-len(data) % 4)


def any_block(order, kind, layout, *fields, data=b"", options=()):
    listed = b"".join(struct.pack(order + "HH", code, len(value)) + padded(value) for code, value in options)
    body = struct.pack(order + layout, *fields) + padded(data) + (listed and listed + bytes(4))
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def one_packet(*, ticks=0, interface=(), options=(), interface_id=0):
    """A pcapng file with these options for its interface and its packet."""
    return (
        any_block("<", 0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)
        + any_block("<", 1, "HHI", 1, 0, 0, options=interface)
        + any_block("<", 6, "5I", interface_id, *divmod(ticks, 1 << 32), 60, 60, data=FRAMES[1], options=options)
    )


def section(order, frames):
    block = partial(any_block, order)
    blocks = [block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1, options=[(4, b"a test")]), block(1, "HHI", 1, 0, 0)]
    blocks += [block(0x7777, "I", 5), block(1, "HHI", 1, 0, 0, options=[(2, b"second"), (9, b"\x09")])]
    for number, frame in enumerate(frames):
        ticks = divmod((SECOND + number) * 10 ** (9 if number % 2 else 6), 1 << 32)
        blocks.append(block(6, "5I", number % 2, *ticks, len(frame), len(frame), data=frame, options=[(1, b"note")]))
    return b"".join(blocks)


def described(time, packet):
    """The time and both ends, as tcpdump writes them."""
    ip = packet.get("ipv4") or packet.ipv6
    ports = ip.data.get("tcp") or ip.data.get("udp")
    ends = [ip.to_data(end) + (f".{ports[end + '_port']}" if ports else "") for end in ("source", "destination")]
    return str(time), *ends


def read_by_tcpdump(path):
    assert not re.search(r"bad|incorrect|wrong", run("tcpdump", "-nvvr", path))
    return re.findall(
        r"^(\d+)\.\d+ IP6? (\S+) > (\S+):",
        re.sub(r"(\S+) > (\S+): HBH (\d+) > (\d+)", r"\1.\3 > \2.\4", run("tcpdump", "-nttr", path)),
        re.M,
    )


@pytest.fixture(scope="module")
def parse(shipped):
    return lambda *arguments, **options: assert_sound(shipped("pcap"), "pcap", pcap(*arguments, **options))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("magic", "unit"), [(0xA1B2C3D4, "microseconds"), (0xA1B23C4D, "nanoseconds")])
def test_pcap_agrees_with_tcpdump(parse, tmp_path, order, magic, unit):
    root = parse(FRAMES, order, magic)
    (tmp_path / "in").write_bytes(pcap(FRAMES, order, magic))
    assert [described(each.timestamp, each.packet) for each in root.packets] == read_by_tcpdump(tmp_path / "in")
    assert (root.packets[0][unit], list(verdicts(root.to_data()))) == (250, [True] * 11)


def test_pcapng_agrees_with_tcpdump(shipped, tmp_path):
    expected = []
    for order in "<>":
        (tmp_path / "in").write_bytes(section(order, FRAMES))
        expected += read_by_tcpdump(tmp_path / "in")
    root = assert_sound(shipped("pcapng"), "pcapng", section("<", FRAMES) + section(">", FRAMES))
    bodies = [block.body for each in root.sections for block in each.blocks if "packet" in block.body]
    assert [described(body.timestamp.time, body.packet) for body in bodies] == expected
    assert (len(bodies), bodies[-1].options[0].text, root.sections[1].blocks[1].body.data) == (14, "note", b"\0\0\0\5")
    assert root.sections[1].blocks[2].body.options[0].to_data("name") == "if_name"


def test_a_file_that_tcpdump_wrote(shipped, tmp_path):
    (tmp_path / "in").write_bytes(section(">", FRAMES))
    expected = read_by_tcpdump(tmp_path / "in")
    run("sh", "-c", "tcpdump -r in -w - > out", cwd=tmp_path)
    root = assert_sound(shipped("pcap"), "pcap", tmp_path / "out")
    assert [described(each.timestamp, each.packet) for each in root.packets] == expected


def test_layers(parse):
    tcp, udp, icmp, _, hop, discovery, tagged = (each.packet for each in parse(FRAMES).packets)
    options = list(tcp.ipv4.data.tcp.options)
    assert (options[0].mss, options[2].shift_count, options[3].echo_reply) == (1460, 7, 2)
    assert tcp.ipv4.data.tcp.to_data("flags") == ["SYN"]
    assert str(tcp) == "192.0.2.1 → 192.0.2.2, TCP 40000 → 40001, SYN"
    assert (udp.ipv4.data.udp.payload, len(udp.trailer)) == (b"hello", 13)
    assert (icmp.ipv4.options[0].to_data("type"), icmp.ipv4.data.icmp.sequence_number) == ("router_alert", 9)
    assert (hop.ipv6.extension_headers[0].options[0].to_data("type"), hop.ipv6.to_data("protocol")) == (
        "router_alert",
        "UDP",
    )
    assert discovery.ipv6.data.icmpv6.options[0].address == "00:01:02:03:04:05"
    assert [(tag.priority, tag.vlan_id) for tag in tagged.vlans] == [(0, 100), (5, 200)]


@pytest.mark.parametrize(
    ("link", "header"), [(101, ""), (0, "02000000"), (113, "0000 0001 0006 0001020304050000 0800")]
)
def test_other_links(parse, link, header):
    assert parse([bytes.fromhex(header) + ipv4(17)], link=link).packets[0].packet.ipv4.data.udp.payload == b"hello"


def test_fragments_errors_and_wrong_checksums(parse):
    error = summed(b"\3\3" + bytes(6) + ipv4(17)[:28], 2)
    packets = [ipv4(17, fragment=0x2000), ipv4(17, fragment=3), ipv4(1, error), ipv4(17).replace(b"hello", b"jello")]
    first, later, unreachable, wrong = (each.packet.ipv4 for each in parse(packets, link=101).packets)
    assert ("checksum_valid" in first.data.udp, later.fragment_offset, len(later.fragment)) == (False, 24, 13)
    assert unreachable.data.icmp.original.data.udp.destination_port == 40003
    assert (wrong.header_checksum_valid, wrong.data.udp.checksum_valid) == (True, False)


def test_packets_cut_anywhere_have_no_trouble_and_no_wrong_checksum(parse):
    assert all(verdicts(parse([frame[:size] for frame in FRAMES for size in range(len(frame))]).to_data()))


@pytest.mark.parametrize(
    ("resolution", "rate", "ticks", "offset"),
    [
        (0x80 + 32, 1 << 32, (2_300_000_000 << 32) + 0x80000001, 0),
        (0x80 + 32, 1 << 32, (1 << 64) - 1, 0),
        (0x80 + 63, 1 << 63, (1 << 63) + 5, SECOND),
        (9, 10**9, (1 << 63) + 12345, 0),
        (10, 10**10, SECOND * 10**10 + 7, 0),
        (19, 10**19, 10**19 - 1, SECOND),
        (0, 1, 1 << 33, 0),
        (6, 10**6, 1_500_000, -86_400),
    ],
)
def test_pcapng_times(shipped, resolution, rate, ticks, offset):
    data = one_packet(ticks=ticks, interface=[(9, bytes([resolution])), (14, struct.pack("<q", offset))])
    stamp = shipped("pcapng").parse(data).sections[0].blocks[1].body.to_data("timestamp")
    time = (datetime(1970, 1, 1) + timedelta(seconds=ticks // rate + offset)).isoformat() + "Z"
    assert (stamp["time"], stamp["fraction"], stamp["ticks_per_second"]) == (time, ticks % rate, rate)


def test_pcap_seconds_have_no_sign(shipped):
    data = bytearray(pcap(FRAMES[:1]))
    struct.pack_into("<I", data, 24, 0xF0000000)
    assert shipped("pcap").parse(data).packets[0].to_data("timestamp") == "2097-08-05T09:04:00Z"


def test_pcapng_options_that_are_no_flags_or_have_no_name(shipped):
    options = [(2, struct.pack("<I", value)) for value in (2 | 3 << 2 | 4 << 5, 3)] + [(4, b"\xff" * 8), (77, b"?")]
    root = assert_sound(shipped("pcapng"), "pcapng", one_packet(options=options))
    sent, neither, dropped, unknown, _ = root.sections[0].blocks[1].body.to_data("options")
    assert (sent["direction"], sent["reception"], sent["fcs_length"]) == ("outbound", "broadcast", 4)
    assert (neither["flags"], dropped["number"], unknown["name"], unknown["data"]) == ([3], (1 << 64) - 1, 77, "3f")


def test_a_packet_of_an_unknown_interface_says_so(shipped):
    assert "describes no interface" in str(shipped("pcapng").parse(one_packet(interface_id=1)).to_data(strict=False))


def test_old_versions_have_the_lengths_the_other_way_round(shipped, tmp_path):
    data = bytearray(pcap(FRAMES[:1], snap=54))
    data[6], data[32:40] = 2, data[36:40] + data[32:36]
    (tmp_path / "in").write_bytes(data)
    (record,) = assert_sound(shipped("pcap"), "pcap", data).packets
    assert (record.captured_length, record.original_length) == (54, len(FRAMES[0]))
    assert f"length {record.original_length}:" in run("tcpdump", "-ner", tmp_path / "in")


@pytest.mark.parametrize("kind", [6, 17, 58])
def test_a_home_address_replaces_the_source_in_checksums(parse, kind):
    home = ip_address("2001:db8::99").packed

    def verdict(summed_source):
        data = bytes([kind, 2, 1, 2, 0, 0, 0xC9, 16]) + home + transport(kind, summed_source + V6[16:])
        return list(verdicts(parse([struct.pack(">IHBB", 6 << 28, len(data), 60, 9) + V6 + data], link=101).to_data()))

    assert (verdict(home), verdict(V6[:16])) == ([True], [False])


def test_link_fields_are_read_in_their_context(parse):
    frames = ["0000 0001 0006 000102030405abcd 0800", "0004 0338 0000 0000000000000000 0000"]
    cooked, netlink = (each.packet.linux_sll for each in parse(list(map(bytes.fromhex, frames)), link=113).packets)
    assert (cooked.address, cooked.padding, netlink.to_data("protocol_type")) == ("00:01:02:03:04:05", b"\xab\xcd", 0)
    arp = bytes(12) + bytes.fromhex("0806 0001 809b 06 04 0001" + "000102030405 00010203" * 2)
    assert parse([arp]).packets[0].packet.arp.to_data("sender_protocol_address") == "00010203"


def test_damaged_files_end(shipped, damaged):
    assert_ends(shipped("pcap"), damaged(pcap(FRAMES)))
    assert_ends(shipped("pcapng"), damaged(section("<", FRAMES)))


def over_udp(source, destination, data):
    return ipv4(17, struct.pack(">HHHH", source, destination, 8 + len(data), 0) + data)


def over_tcp(source, destination, data):
    return ipv4(6, struct.pack(">HHIIBBHHH", source, destination, 1, 1, 0x50, 0x18, 512, 0, 0) + data)


def dns_answer():
    """Its names are compressed, one of them through two pointers."""
    records = [(b"\xc0\x0c", 5, b"\3cdn\xc0\x10"), (b"\xc0\x2d", 1, V4[:4]), (b"\xc0\x2d", 28, V6[:16])]
    records += [(b"\xc0\x10", 15, b"\0\x0a\4mail\xc0\x2d"), (b"\xc0\x10", 16, b"\2hi\3you")]
    packed = b"".join(name + struct.pack(">HHIH", type, 1, 60, len(data)) + data for name, type, data in records)
    question = b"\3www\7example\3org\0\0\1\0\1"
    return struct.pack(">6H", 7, 0x8180, 1, 5, 0, 1) + question + packed + b"\0" + struct.pack(">HHIH", 41, 1232, 0, 0)


def dhcp_offer():
    fixed = struct.pack(">4BIHH4x4s8x6s", 2, 1, 6, 0, 0x1234, 0, 0x8000, V4[4:], bytes(range(6))).ljust(236, b"\0")
    return fixed + bytes.fromhex("63825363 350102 00 330400000e10 0308") + V4 + b"\x0c\2pc\xff\0\0"


def client_hello():
    context, sent = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.MemoryBIO()
    # Some builds of Python list suites by default that a client cannot offer.
    context.set_ciphers("ECDHE+AESGCM")
    context.set_alpn_protocols(["h2", "http/1.1"])
    with suppress(ssl.SSLWantReadError):
        context.wrap_bio(ssl.MemoryBIO(), sent, server_hostname="example.org").do_handshake()
    return sent.read(), [each["id"] & 0xFFFF for each in context.get_ciphers()]


def test_dns_agrees_with_tcpdump(parse, tmp_path):
    data = dns_answer()
    frames = [over_udp(53, 4000, data), over_tcp(53, 4000, struct.pack(">H", len(data)) + data)]
    udp, tcp = (each.packet.ipv4.data for each in parse(frames, link=101).packets)
    message = udp.udp.to_data("dns")
    assert (message, udp.udp.payload) == (tcp.tcp.to_data("dns"), data)
    assert str(udp) == "53 → 4000, DNS response A www.example.org"
    assert (message["flags"], message["additional"][0]["udp_payload_size"]) == (["RA", "RD"], 1232)
    (tmp_path / "in").write_bytes(pcap(frames[:1], link=101))
    printed = run("tcpdump", "-nvvr", tmp_path / "in")
    for record, value in zip(message["answers"][:3], ("name", "address", "ipv6_address"), strict=True):
        assert f"{record['name']}. {record['type']} {record['rdata'][value]}" in printed
    assert f"MX {message['answers'][3]['rdata']['mx']['exchange']}. 10" in printed
    assert [each["text"] for each in message["answers"][4]["rdata"]["strings"]] == ["hi", "you"]


@pytest.mark.parametrize("name", [b"\xc0\x0c", b"\1a\xc0\x0c", b"\xc0\xff", b"\x40a\0", b"\1a" * 200 + b"\0"])
def test_what_is_no_dns_message_stays_bytes(parse, name):
    data = struct.pack(">6H", 7, 0, 1, 0, 0, 0) + name + b"\0\1\0\1"
    assert "dns" not in parse([over_udp(4000, 53, data)], link=101).packets[0].packet.ipv4.data.udp


def test_dhcp_agrees_with_tcpdump(parse, tmp_path):
    frames = [over_udp(67, 68, dhcp_offer())]
    message = parse(frames, link=101).packets[0].packet.ipv4.data.udp.to_data("dhcp")
    (tmp_path / "in").write_bytes(pcap(frames, link=101))
    printed = run("tcpdump", "-nvvr", tmp_path / "in")
    _, _, lease, routers, host, _ = (each.get("value") for each in message["options"])
    assert (message["message_type"], message["padding"]) == ("DHCPOFFER", "0000")
    assert f"Your-IP {message['yiaddr']}" in printed
    for text in (message["chaddr"], f": {lease['seconds']}", ",".join(routers["addresses"]), f'"{host["text"]}"'):
        assert text in printed


def test_the_hello_of_a_real_tls_client(parse):
    data, suites = client_hello()
    (record,) = parse([over_tcp(4000, 443, data)], link=101).packets[0].packet.ipv4.data.tcp.tls.records
    hello = record.handshake.hello
    assert [each for each in hello.cipher_suites if each != 0xFF] == suites
    extensions = {each["extension_type"]: each["extension_data"] for each in hello.to_data("extensions")}
    assert extensions["server_name"]["host_name"] == "example.org"
    protocols = extensions["application_layer_protocol_negotiation"]["protocol_names"]
    assert [each["name"] for each in protocols] == ["h2", "http/1.1"]
    assert "TLS_1_3" in extensions["supported_versions"]["versions"]


def test_messages_cut_anywhere_have_no_trouble(shipped):
    frames = [over_udp(53, 9, dns_answer()), over_udp(67, 68, dhcp_offer()), over_tcp(9, 443, client_hello()[0][:300])]
    cut = [frame[:size] for frame in frames for size in range(28, len(frame))]
    assert len(shipped("pcap").parse(pcap(cut, link=101)).to_data("packets")) == len(cut)
