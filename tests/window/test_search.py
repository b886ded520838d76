from tests.window.test_table import PEOPLE, pets


def found(user, text):
    user.press("Ctrl+3")
    user.enter("/", text)
    return [entry.cells[1] for entry in user.tab.panels.search.list.entries]


def test_the_search_takes_queries_and_its_own_results(user):
    panel = user.open(pets(), PEOPLE).panels.search
    assert found(user, 'pets[?kind == "dog" && weight > 20].name') == ['name = "Rex"  in pets[0]']
    assert user.selected == "pets[0].name"
    assert found(user, "weight = 1") == ["weight = 1  in pets[3]"]
    assert found(user, "kind = dog (2)") == ["kind = dog (2)  in pets[0]", "kind = dog (2)  in pets[2]"]
    assert found(user, "pets[?wieght > 1]") == []
    assert panel.status.text() == "At character 7: no field `wieght` occurs here; did you mean `weight`?"
    assert panel.query.cursorPosition() == 6
    assert found(user, "pets[?weight >") == []
    assert panel.status.text().startswith("At character 15: expected")


def test_a_hit_in_a_long_text_shows_the_match(user):
    user.open(b"hay " * 500 + b"needle" + b" hay" * 500, "export def ~main = {text: [..] as ascii}")
    (result,) = found(user, "NEEDLE")
    assert result.startswith("text = …hay hay hay needle hay")
