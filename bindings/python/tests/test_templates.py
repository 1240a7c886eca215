"""The API for all four languages, the WSGI application, and the manual's examples."""

import decimal
import doctest
import gzip
import io
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from wsgiref.util import setup_testing_defaults
from wsgiref.validate import validator

import htld
import htld.hypertag
import pytest


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.shtml", '<p><!--#echo var="name" --> <!--#echo var="price" --></p>'),
        ("a.hsvt", 'each(teas) { <p> name " " price </p> }'),
        ("a.html", '<p hy-for="tea of teas"><span hy="tea.name"></span> <span hy="tea.price"></span></p>'),
        ("a.hy", "context $teas\nfor tea in teas\n  p | $tea.name $tea.price"),
    ],
)
def test_each_language_shows_pythons_values(name: str, source: str) -> None:
    tea = {"name": "R&D", "price": decimal.Decimal("1.50")}
    template = htld.compile(source, name=name, view="-")
    for view in ({**tea, "teas": [tea]}, SimpleNamespace(**tea, teas=iter([SimpleNamespace(**tea)]))):
        assert template.render(view).replace("<span>", "").replace("</span>", "") == "<p>R&amp;D 1.50</p>"


def test_a_file_is_compiled_saved_and_linked_with_a_request(tmp_path: Path) -> None:
    (tmp_path / "foot.html").write_text("<hr>")
    (tmp_path / "page.shtml").write_text('<!--#echo var="q" --><!--#include file="foot.html" -->')
    (tmp_path / "page.htld").write_bytes(bytes(htld.compile_file(tmp_path / "page.shtml", ttl=60)))
    response = htld.load(tmp_path / "page.htld").link(query={"q": "a<b"})
    assert (response.status, response.body) == (200, b"a&lt;b<hr>")
    assert ("Cache-Control", "max-age=60") in response.headers


def test_a_page_calls_functions_and_their_exceptions_pass() -> None:
    functions = {"half": lambda number, *, by=2: 1 / number / by}
    template = htld.compile("context $n\n| {half(n, by=4)}", language="hypertag", functions=functions)
    assert template.render({"n": 1}) == "0.25"
    with pytest.raises(ZeroDivisionError):
        template.render({"n": 0})


def test_mistakes_name_their_place() -> None:
    with pytest.raises(htld.CompileError) as refused:
        htld.compile("p\n  | $x", name="a.hy")
    assert [(said.file, said.line) for said in refused.value.diagnostics] == [("a.hy", 2)]
    with pytest.raises(htld.LinkError, match=r"a\.hy:1: .*`x`"):
        htld.compile("context $x", name="a.hy").render({})
    with pytest.raises(ValueError, match="ttl"):
        htld.compile("", ttl="soon")
    with pytest.raises(ValueError, match="object"):
        htld.Template(b"no object")


def get(site: htld.Site, path: str, **more: Any) -> tuple[str, dict[str, str], bytes]:
    environ: dict[str, Any] = {"SCRIPT_NAME": "", "PATH_INFO": path, "QUERY_STRING": "", **more}
    setup_testing_defaults(environ)
    started = []

    def start_response(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
        started.append((status, dict(headers)))

    chunks: Any = validator(site)(environ, start_response)
    body = b"".join(chunks)
    chunks.close()
    return *started[0], body


def test_a_site_saves_a_form(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("HTLD_INBOX", str(tmp_path / "inbox"))
    page = htld.compile('-- htld save="notes=text"\n| $htld.form.text', language="hypertag")
    (tmp_path / "www").mkdir()
    (tmp_path / "www/note.htld").write_bytes(bytes(page))

    def post(body: bytes, length: int) -> tuple[str, dict[str, str], bytes]:
        variables: dict[str, Any] = {
            "REQUEST_METHOD": "POST",
            "CONTENT_TYPE": "application/x-www-form-urlencoded",
            "CONTENT_LENGTH": str(length),
            "wsgi.input": io.BytesIO(body),
        }
        return get(htld.Site(tmp_path / "www"), "/note", **variables)

    assert post(b"text=%3C", 8)[2].strip() == b"&lt;"
    assert post(b"text=cut", 9)[0] == "400 Bad Request"
    assert post(b"text=" + b"x" * 70_000, 70_005)[0] == "413 Content Too Large"
    [saved] = (tmp_path / "inbox/notes").iterdir()
    assert '"fields":{"text":"<"}' in saved.read_text()


def test_a_site_is_a_wsgi_application(tmp_path: Path) -> None:
    page = htld.compile("| {htld.query.q} {htld.cookie.who}", language="hypertag")
    (tmp_path / "thé vert.htld").write_bytes(bytes(page))
    (tmp_path / "a.css").write_text("p { color: red }\n" * 200)
    (tmp_path / ".secret").write_text("x")
    site = htld.Site(tmp_path, gzip=True)
    status, _, body = get(site, "/thé vert".encode().decode("latin-1"), QUERY_STRING="q=%3C", HTTP_COOKIE="who=Kim")
    assert (status, body) == ("200 OK", b"&lt; Kim")
    _, headers, body = get(site, "/a.css", HTTP_ACCEPT_ENCODING="gzip")
    assert gzip.decompress(body) == (tmp_path / "a.css").read_bytes()
    unchanged = get(site, "/a.css", HTTP_ACCEPT_ENCODING="gzip", HTTP_IF_NONE_MATCH=headers["ETag"])
    assert unchanged[0] == "304 Not Modified"
    assert [get(site, path)[0][0] for path in ("/.secret", "/no", "/../a.css")] == ["4"] * 3


def test_a_site_is_mounted_at_its_base_or_at_the_root(tmp_path: Path) -> None:
    (tmp_path / "a.htld").write_bytes(bytes(htld.compile("| {htld.env.SCRIPT_NAME}", language="hypertag")))
    site = htld.Site(tmp_path)
    assert get(site, "/a", SCRIPT_NAME="/shop")[2] == b"/a.htld"
    # This is the table that `htc build --base /shop/` writes for an empty site.
    (tmp_path / ".site.htld").write_bytes(Path(__file__).with_name("shop-table.htld").read_bytes())
    assert get(site, "/a", SCRIPT_NAME="/shop")[2] == get(site, "/shop/a")[2] == b"/shop/a.htld"
    assert get(site, "/")[1]["Location"] == "/shop/"


def test_the_examples_print_what_they_show() -> None:
    manual = Path(__file__).parents[3] / "docs/python.md"
    # A fence would otherwise count as a line of the output.
    examples = doctest.DocTestParser().get_doctest(manual.read_text().replace("\n```", "\n\n"), {}, "manual", None, 0)
    results = [doctest.DocTestRunner().run(examples), doctest.testmod(htld), doctest.testmod(htld.hypertag)]
    assert all(result.attempted and not result.failed for result in results)
