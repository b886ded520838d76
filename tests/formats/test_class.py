import re

import pytest

from tests.formats.checks import assert_ends, assert_sound, run

SOURCE = """
package demo;
import java.lang.annotation.*;
import java.util.function.*;

@Retention(RetentionPolicy.RUNTIME) @interface Note { String[] words() default {"x"}; ElementType kind(); }
record Point(int x, long y) {}

@Note(words = {"a", "b"}, kind = ElementType.TYPE)
public class Sample<T> implements Cloneable {
    static final long BIG = -1234567890123L;
    static final double HALF = 0.5;
    protected volatile T größe;

    int choose(@Note(kind = ElementType.FIELD) int n) throws Exception {
        switch (n) { case 1: n += 1000; case 2: n--; case 3: break; default: n = 70000; }
        switch (n) { case -5: return 1; case 9000: return new int[2][3].length; }
        try { return Integer.parseInt("n" + n); } catch (RuntimeException e) { return new byte[n].length; }
    }

    Supplier<Object> later(Runnable task) { task.run(); return () -> new Object() {}; }
}
"""
CLASSES = ["demo/Sample", "demo/Sample$1", "demo/Note", "demo/Point", "module-info"]


@pytest.fixture(scope="module")
def java(shipped):
    return shipped("class")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    (folder / "Sample.java").write_text(SOURCE, encoding="utf-8")
    (folder / "module-info.java").write_text("module demo { requires java.logging; exports demo; }")
    run("javac", "-g", "-parameters", "-encoding", "UTF-8", "-d", ".", "Sample.java", "module-info.java", cwd=folder)
    return folder


@pytest.fixture(scope="module", params=CLASSES)
def both(request, java, samples):
    """A class as the description reads it, and what javap says of it."""
    path = samples / f"{request.param}.class"
    return assert_sound(java, "class", path), run("javap", "-J-Dfile.encoding=UTF-8", "-v", "-p", path)


def attribute(owner, name):
    return next(each for each in owner.attributes if each.attribute_name.text == name)


def test_the_constant_pool_agrees_with_javap(both):
    root, listing = both
    rows = re.findall(r"^ +#(\d+) = (\w+) *(.*)", listing, re.MULTILINE)
    assert [(each.index, each.to_data("tag")) for each in root.constant_pool] == [(int(n), tag) for n, tag, _ in rows]
    for constant, (_, tag, rest) in zip(root.constant_pool, rows, strict=True):
        resolved = rest.partition("// ")[2].replace('"', "")
        if tag == "Utf8" and "\\" not in rest:
            assert constant.text == rest
        elif tag == "Class":
            assert constant.name.text == resolved
        elif tag.endswith("ref"):
            member = constant.name_and_type.member
            assert f"{constant['class'].text}.{member.name}:{member.descriptor}" == resolved


def test_members_and_instructions_agree_with_javap(both):
    root, listing = both
    members = [*root["fields"], *root.methods]
    declared = re.findall(r"descriptor: (.*)\n +flags: \((\w+)\)", listing)
    assert [(each.descriptor.text, f"{each.access_flags:#06x}") for each in members] == declared
    bodies = [each.code.code for member in members for each in member.attributes if "code" in each]
    ours = [(str(each.pc), each.to_data("opcode").rstrip("_")) for body in bodies for each in body]
    theirs = re.findall(r"^ +(\d+): ([a-z]\w+)(?![\w(])", listing.replace("iinc_w", "wide"), re.MULTILINE)
    assert ours == theirs
    jumps = [str(each.target) for body in bodies for each in body if "target" in each]
    assert jumps == re.findall(r"\d: (?:goto|if\w+) +(\d+)", listing)


def test_attributes(java, samples):
    root = java.parse(samples / "demo/Sample.class")
    assert (str(root), list(map(str, root.interfaces))) == ("class demo/Sample", ["java/lang/Cloneable"])
    big, half, size = root["fields"]
    values = (attribute(big, "ConstantValue").value.integer, attribute(half, "ConstantValue").value.real)
    assert (*values, size.name.text) == (-1234567890123, 0.5, "größe")
    words, kind = attribute(root, "RuntimeVisibleAnnotations").annotations.items[0].element_value_pairs.items
    assert (list(map(str, words.value.array_value.items)), str(kind)) == (["a", "b"], "kind = TYPE")
    assert attribute(root.methods[1], "Code").code.exception_table[0].catch_type.text == "java/lang/RuntimeException"
    handles = [each.bootstrap_method_ref for each in attribute(root, "BootstrapMethods").bootstrap_methods.items]
    assert {str(each.member.name) for each in handles} == {"makeConcatWithConstants", "metafactory"}
    module = attribute(java.parse(samples / "module-info.class"), "Module").module
    assert list(map(str, module.requires.items)) == ["java.base", "java.logging"]


def test_an_unknown_attribute_is_bytes(java, samples):
    data = (samples / "demo/Point.class").read_bytes().replace(b"SourceFile", b"SourceFill")
    assert len(attribute(assert_sound(java, "class", data), "SourceFill")["info"]) == 2


def test_damaged_files_end(java, samples, damaged):
    assert_ends(java, damaged((samples / "demo/Point.class").read_bytes()))
