"""Imports, tags that are written in Python, and the DOM."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from htld.hypertag import DOM, HyperHTML, Markup, Runtime, Tag, TagFunction
from htld.hypertag.core import errors
from htld.hypertag.core.runtime import HyLoader, Loader, Module, PyLoader

Write = Callable[[str, str], str]


@pytest.fixture
def write(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Write]:
    """Writes a file under a folder from which Python imports, and gives its whole name."""

    def write(name: str, text: str) -> str:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    monkeypatch.syspath_prepend(tmp_path)
    yield write
    for name in [name for name in sys.modules if name.startswith("shop")]:
        del sys.modules[name]


def test_a_module_gives_variables_and_tags(write: Write) -> None:
    write("shop.py", "from htld.hypertag import Markup\nrate = 1\n_own = 2\n__tags__ = {'card': Markup('card')}")
    script = "context $url\nfrom shop import *\ncard href=$url | $rate"
    assert HyperHTML().render(script, url="javascript:x") == '<card href="#">1</card>'
    vars(sys.modules["shop"])["rate"] = 5
    assert HyperHTML().render(script, url="/a") == '<card href="/a">5</card>'
    with pytest.raises(errors.NameErrorEx):
        HyperHTML().render("from shop import *\n| $_own")


def test_scripts_are_found_in_packages_and_beside_each_other(write: Write) -> None:
    write("shop/__init__.py", "")
    write("shop/parts/names.py", "who = 'Kim'")
    write("shop/base.hy", "%bold @body\n  b @ body")
    write("shop/parts/card.hy", "from ..base import %bold\nfrom .names import $who\n%card\n  bold | $who")
    assert HyperHTML().render("from shop.parts.card import %card\ncard") == "<b>Kim</b>"
    page = write("shop/page.hy", "")
    assert HyperHTML().render("from .parts.card import %card\ncard", page, "shop") == "<b>Kim</b>"
    with pytest.raises(errors.ModuleNotFoundEx):
        HyperHTML().render("from .base import %bold")


def test_a_broken_module_shows_its_own_error(write: Write) -> None:
    write("shop.py", "import no_such_thing")
    with pytest.raises(ModuleNotFoundError, match="no_such_thing"):
        HyperHTML().render("from shop import $a")


def test_a_module_can_render_while_it_is_imported(write: Write) -> None:
    write(
        "shop.py", "from htld.hypertag import HyperHTML\na = 1\npage = HyperHTML().render('from shop import $a\\n| $a')"
    )
    assert HyperHTML().render("from shop import $page\n| $page") == "1"


def test_a_script_is_compiled_once_until_an_import_changes(write: Write) -> None:
    script, page = "from .part import $a\n| $a", write("page.hy", "")
    write("part.hy", "$a = 1")
    assert HyperHTML().compile(script, page) is HyperHTML().compile(script, page)
    write("part.hy", "$a = 22")
    assert HyperHTML().render(script, page) == "22"


def test_loaders_are_asked_in_turn(write: Write) -> None:
    class Constants(Loader):
        def load(self, path: str, referrer: Module, runtime: Any) -> Module | None:
            return Module(symbols={"$pi": 3}) if path == "math" else None

    part = write("elsewhere/a.hy", "$e = 'script'")
    runtime = HyperHTML([Constants, HyLoader(lambda path, _: part if path == "alias" else None), PyLoader])
    script = "from math import $pi\nfrom alias import $e\nfrom os import $sep\n| $pi $e $sep"
    assert runtime.render(script) == "3 script /"


def test_a_runtime_has_its_own_escape_and_built_ins() -> None:
    class TeX(Runtime):
        BUILTINS = [*Runtime.BUILTINS, "math"]
        escape = staticmethod(lambda text: text.replace("&", r"\&"))

    assert TeX().render("context $x\n| <$x & {floor(pi)}\n/ & $x", x="a&b") == "<a\\&b \\& 3\n& a&b"


def shout(body: str, times: int = 1, **more: str) -> str:
    return body.upper() * times + "".join(more)


class Contents(Tag):
    name = "contents"

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        titles = [f"{node['id']}:{node.body.render()}" for node in body.select("h2", attr="id")]
        return " ".join(titles) + body.skip("aside").render()


TAGS = {"shout": TagFunction(shout), "contents": Contents(), "pick": Markup("pick", void=True, mode="XHTML")}


def test_tags_of_python_get_their_body_and_attributes() -> None:
    script = "context %shout, %pick, $x\nshout 2 data-a='' : b | $x\npick on=True off=False to=$x\n/ {%shout('a')}"
    wanted = '<B>&LT;</B><B>&LT;</B>data-a\n<pick on="on" to="&lt;" />\nA'
    assert HyperHTML().render(script, __tags__=TAGS, x="<") == wanted
    assert Markup("b")("x", id=1) == '<b id="1">x</b>'


def test_a_tag_can_look_into_a_body_that_a_loop_makes() -> None:
    script = """context %contents, $rows
contents
  for row in rows
    try
      h2 id=$row | <$row>
      aside | {1 / row}
"""
    page = HyperHTML().render(script, __tags__=TAGS, rows=[0, 1, 2])
    assert page == '1:&lt;1&gt; 2:&lt;2&gt;\n  <h2 id="1">&lt;1&gt;</h2>\n  <h2 id="2">&lt;2&gt;</h2>\n'


def test_a_function_can_take_and_give_a_dom() -> None:
    def backwards(dom: DOM) -> DOM:
        return DOM(reversed(dom.nodes))

    script = "context $backwards\n%turn @body\n  @ backwards(body)\ndiv\n  turn\n    b | 1\n    i | 2"
    assert HyperHTML().render(script, backwards=backwards) == "<div>\n  <i>2</i>\n  <b>1</b>\n</div>"


PAGE = """context $x, %shout
$n = len(x)
%item a
  li title=$x | $a
  br
ul #top
  for a in [1, x]
    item $a

  shout | a
  custom 'my-link' href=$x onclick="go('$x')" hidden=True
script
  | let x = $x;
comment | $x
"""


def test_the_dom_of_translate_renders_as_the_script_does() -> None:
    arguments: dict[str, Any] = {"__tags__": TAGS, "x": "javascript:'<\"\n"}
    module = HyperHTML().translate(PAGE, **arguments)
    assert module.dom.render() == HyperHTML().render(PAGE, **arguments)
    assert (module.symbols["$n"], module.symbols["%item"].name, module["%shout"]) == (15, "item", TAGS["shout"])


def test_a_changed_node_keeps_the_escaping_of_its_other_attributes() -> None:
    dom = HyperHTML().translate("context $x\np : a href=$x | b", x="javascript:1").dom
    assert dom.tree() == "<Root>\n  p\n    a href=javascript:1\n      <Text>\n"
    dom.body["a"][0].kwattrs["rel"] = "<"
    assert dom.render() == '<p><a href="#" rel="&lt;">b</a></p>'
    dom.alter(lambda node: node.body if node.get("rel") else node)
    assert dom.render() == "<p>b</p>"


def test_what_is_no_tag_is_refused() -> None:
    with pytest.raises(errors.NotATagEx):
        HyperHTML().render("context %t", __tags__={"t": shout})


def test_a_script_renders_when_the_working_directory_is_gone(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "old").mkdir()
    monkeypatch.chdir(tmp_path / "old")
    (tmp_path / "old").rmdir()
    assert HyperHTML().render("from math import $floor\n| {floor(2.5)}") == "2"
