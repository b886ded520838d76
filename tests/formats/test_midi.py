import io

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import TAILS

mido = pytest.importorskip("mido")


@pytest.fixture(scope="module")
def midi(shipped):
    return shipped("midi")


def song():
    conductor = [
        mido.MetaMessage("track_name", name="Tune"),
        mido.MetaMessage("set_tempo", tempo=400_000),
        mido.MetaMessage("time_signature", numerator=6, denominator=8, time=200),
        mido.MetaMessage("key_signature", key="Cm"),
    ]
    notes = [
        mido.Message("program_change", channel=2, program=19),
        *(mido.Message("note_on", channel=2, note=60 + step, velocity=step, time=step * 7000) for step in range(4)),
        mido.Message("sysex", data=[1, 2, 3]),
        mido.Message("control_change", control=7, value=99),
        mido.Message("pitchwheel", channel=15, pitch=-8000, time=1),
        mido.Message("aftertouch", value=5),
        mido.Message("polytouch", note=3, value=5),
    ]
    out = io.BytesIO()
    mido.MidiFile(ticks_per_beat=96, tracks=[mido.MidiTrack(conductor), mido.MidiTrack(notes)]).save(file=out)
    return out.getvalue()


def assert_agrees(root, data):
    theirs = mido.MidiFile(file=io.BytesIO(data))
    assert len(root.chunks) == len(theirs.tracks)
    for chunk, track in zip(root.chunks, theirs.tracks, strict=True):
        time = 0
        for event, message in zip(chunk.events, track, strict=True):
            time += message.time
            assert (event.time, event.status) == (time, message.bytes()[0])
            for ours, name in [("key", "note"), ("velocity", "velocity"), ("bend", "pitch"), ("program", "program")]:
                assert message.is_meta or event.get(ours) == getattr(message, name, None)


def test_events_agree_with_mido(midi):
    root = assert_sound(midi, "midi", song())
    assert_agrees(root, song())
    assert song().count(b"\x92") == 1, "the notes have running status"
    name, tempo, signature, key, _ = root.chunks[0].events
    assert (name.text, tempo.tempo.quarter_notes_per_minute, str(signature.time_signature)) == ("Tune", 150, "6/8")
    assert (key.key_signature.to_data(), root.header.ticks_per_quarter_note) == ({"sharps": -3, "mode": "minor"}, 96)


def test_real_files_agree_with_mido(midi, corpus):
    for path in corpus("midi"):
        assert_agrees(midi.parse(path), path.read_bytes())


def test_running_status_outlasts_a_meta_event_and_unknown_chunks_are_bytes(midi):
    track = b"MTrk\0\0\0\x0c" + bytes.fromhex("00 903c40  00 ff7001aa  00 3e40")
    alien, chunk = assert_sound(midi, "midi", song()[:14] + b"XFIH\0\0\0\2ab" + track).chunks
    assert (alien.data, chunk.events[1].data, str(chunk.events[2])) == (b"ab", b"\xaa", "0: note_on 62")


@pytest.mark.parametrize("tail", [*TAILS.values(), b"Sequenced by someone\n"], ids=[*TAILS, "text"])
def test_data_after_the_last_chunk(midi, tail):
    assert assert_sound(midi, "midi", song() + tail).trailer == tail


@pytest.mark.parametrize("size", [1, 3, 4])
def test_padding_after_the_end_of_a_track_is_no_note(midi, size):
    events = bytes.fromhex("00 903c40  00 ff2f00") + bytes(size)
    (track,) = assert_sound(midi, "midi", song()[:14] + b"MTrk" + len(events).to_bytes(4) + events).chunks
    assert (len(track.events), track.data) == (2, bytes(size))


def test_the_hours_of_an_offset_are_apart_from_its_frame_rate(midi):
    event = bytes([0, *mido.MetaMessage("smpte_offset", frame_rate=30, hours=5).bytes()])
    offset = midi.parse(song()[:14] + b"MTrk\0\0\0\x09" + event).chunks[0].events[0].smpte_offset
    assert (offset.frames_per_second, offset.hours) == (30, 5)


def test_a_track_that_is_cut_off_says_so(midi):
    trouble = midi.parse(song()[:-4]).to_data(strict=False)["chunks"][1]["$error"]
    assert (trouble["kind"], "more bytes for `chunk`" in trouble["message"]) == ("eof", True)


def test_damaged_files_end(midi, damaged):
    assert_ends(midi, damaged(song()))
