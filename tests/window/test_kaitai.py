TEXT = """\
meta:
  id: box
  title: A box of things
seq:
  - contents: BOX
  - id: count
    type: u1
"""


def test_a_format_of_the_users_is_detected_edited_and_picked(data_home, user, tmp_path):
    path = data_home / "yabo/lib/mine/box.ksy"
    path.parent.mkdir(parents=True)
    path.write_text(TEXT)
    tab = user.open(b"BOX\xff")
    assert (tab.session.description.path, user.value("count")) == (path, "255")
    assert tab.session.description.document.findBlockByNumber(6).layout().formats()

    user.replace("type: u1", "type: s1")
    user.settle()
    assert user.value("count") == "-1"
    user.replace("type: s1", "type: s9")
    user.settle()
    assert [each.labels[0].span.line for each in tab.session.diagnostics] == [7]
    user.replace("type: s9", "type: u1")
    user.settle()

    for search, name in (("png", "png.yb"), ("things BOX", "box.ksy")):
        user.press("Ctrl+Shift+P")
        user.pick_format(search)
        assert tab.session.description.path.name == name
