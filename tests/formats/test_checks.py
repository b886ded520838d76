"""The check that no byte of a parent is lost, on descriptions that do and do not lose some."""

import pytest

from tests.formats.checks import Built, assert_sound, vanishing

SOURCE = """
export def ~main = {
  kind: u8
  | when?(kind == 1) then +
    short_content: [4] |> {first: u8}
  | when?(kind == 2) then +
    signed: {/AB/, value: u16b}
  | when?(kind == 3) then +
    skipping: {first: u8, [2], last: u8}
  | when?(kind == 4) then +
    padded: {
      first: u8
      | u8 is 0
      \\ padding: u8
      last: u16b
    }
  | when?(kind == 5) then +
    pointing: [4] |> {address: u8, let target = [3] at address}
  \\ hollow: [4] |> {first: u8}
    let elsewhere = [3] at 2
}
"""


@pytest.fixture(scope="module")
def description(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checks")
    (folder / "losing.yb").write_text(SOURCE)
    return Built(folder / "losing.yb", folder)


@pytest.mark.parametrize(
    ("data", "lost"),
    [
        pytest.param(b"\1abcd", [(2, 5)], id="content that stops early"),
        pytest.param(b"\2ABcd", [(1, 3)], id="a signature without a name"),
        pytest.param(b"\3a\0\0d", [(2, 4)], id="zeros that nothing looks at"),
        pytest.param(b"\4a\0cd", [], id="padding of zeros"),
        pytest.param(b"\4abcd", [], id="padding that is shown"),
        pytest.param(b"\5\2bcd", [], id="bytes behind a child's pointer"),
        pytest.param(b"\6abcd", [(2, 5)], id="bytes that only another branch shows"),
    ],
)
def test_lost_bytes_are_found(description, data, lost):
    assert [(start, end) for _, start, end in vanishing(description, data, description.spans(data))] == lost


def test_a_sample_with_lost_bytes_is_not_sound(description, monkeypatch):
    monkeypatch.setattr("yabo.detect", lambda _: "losing")
    assert_sound(description, "losing", b"\4abcd")
    with pytest.raises(AssertionError, match="belong to no child"):
        assert_sound(description, "losing", b"\6abcd")
