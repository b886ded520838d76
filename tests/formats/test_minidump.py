import pytest
from minidump.minidumpfile import MinidumpFile

from tests.formats.checks import assert_ends, assert_sound, run

SOURCE = """--- !minidump
Streams:
  - {Type: SystemInfo, Processor Arch: AMD64, Product type: 1, Platform ID: Win32NT, Major Version: 10,
     Build Number: 19041, CSD Version: Pack,
     CPU: {Vendor ID: GenuineIntel, Version Info: 1, Feature Info: 2}}
  - Type: ModuleList
    Modules:
      - {Base of Image: 0x140000000, Size of Image: 0x2000, Module Name: tool.exe,
         Version Info: {Signature: 0xFEEF04BD, File Version High: 0x10002, File Version Low: 0x30004},
         CodeView Record: 52534453000102030405060708090A0B0C0D0E0F01000000612E70646200}
  - Type: ThreadList
    Threads:
      - {Thread Id: 77, Context: '0102', Stack: {Start of Memory Range: 0x7000, Content: 'AABBCC'}}
  - Type: MemoryList
    Memory Ranges:
      - {Start of Memory Range: 0x9000, Content: '68656C6C6F'}
  - Type: MemoryInfoList
    Memory Ranges:
      - {Base Address: 0x9000, Allocation Protect: [PAGE_READ_WRITE], Region Size: 0x1000, State: [MEM_COMMIT],
         Type: [MEM_PRIVATE]}
  - Type: Exception
    Thread ID: 77
    Exception Record: {Exception Code: 0xC0000005, Exception Address: 0x140001000}
    Thread Context: '0304'
"""


@pytest.fixture(scope="module")
def minidump(shipped):
    return shipped("minidump")


@pytest.fixture
def sample(tmp_path):
    run("yaml2obj", "-o", tmp_path / "made.dmp", input=SOURCE)
    return tmp_path / "made.dmp"


def test_streams_agree_with_another_reader(minidump, sample):
    system, modules, threads, memory, states, fault = (
        each.stream for each in assert_sound(minidump, "minidump", sample).streams
    )
    theirs = MinidumpFile.parse_bytes(sample.read_bytes())
    module, other = modules.entries[0], theirs.modules.modules[0]
    assert system.BuildNumber == theirs.sysinfo.BuildNumber == 19041
    assert (module.name.Buffer, module.BaseOfImage) == (other.name, other.baseaddress)
    assert (module.code_view.PdbFileName, module.VersionInfo.FileVersion.build) == ("a.pdb", 3)
    assert threads.entries[0].ThreadId == theirs.threads.threads[0].ThreadId == fault.ThreadId == 77
    assert states.entries[0].RegionSize == theirs.memory_info.infos[0].RegionSize
    assert (bytes(memory.entries[0].Memory.data), fault.ExceptionAddress) == (b"hello", 0x140001000)


def test_damaged_files_end(minidump, sample, damaged):
    assert_ends(minidump, damaged(sample.read_bytes()))
