"""The backend, through a real project with SQLite and Django's test client."""

import datetime
import decimal
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from django import forms
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.template import TemplateDoesNotExist, TemplateSyntaxError, engines, loader
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from django.utils import translation
from htld.django import Hypertag
from teashop.models import Tea


@pytest.fixture(autouse=True)
def teas() -> Iterator[None]:
    call_command("migrate", run_syncdb=True, verbosity=0)
    for name, price in [("Mint & Verbena", "1.50"), ("Assam", "4.00")]:
        Tea.objects.create(name=name, price=decimal.Decimal(price), since=datetime.date(2026, 3, 4))
    yield
    Tea.objects.all().delete()


def engine(**params: Any) -> Hypertag:
    return Hypertag({"NAME": "own", "DIRS": [], "APP_DIRS": True, "OPTIONS": {}, **params})


def test_a_page_shows_a_queryset_with_filters_imports_and_context_processors() -> None:
    with CaptureQueriesContext(connection) as queries:
        response = Client().get("/teas.hy")
    assert response.content.decode() == (
        "<h1>Teas &amp; Tins</h1>\n"
        '<a href="/order.hy?tea=Assam">4.00, 4 Mar</a>\n'
        '<a href="/order.hy?tea=Mint%20%26%20Verbena">1.50, 4 Mar</a>\n'
        "1 dear\n"
    )
    assert len(queries) == 2
    assert "csrftoken" not in response.cookies
    Tea.objects.all().delete()
    assert b"Sold out" in Client().get("/teas.hy").content


def test_a_form_passes_the_csrf_check() -> None:
    client = Client(enforce_csrf_checks=True)
    page = client.get("/order.hy").content.decode()
    assert '<input type="number" name="tins"' in page
    (token,) = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', page)
    assert client.post("/order.hy", {"tins": 2}).status_code == 403
    assert b"Enter a whole number" in client.post("/order.hy", {"tins": "x", "csrfmiddlewaretoken": token}).content


def test_a_miss_says_what_was_tried_and_the_next_engine_is_asked() -> None:
    assert Client().get("/plain.html").content == b"2 teas\n"
    for name in ("none.hy", "parts"):
        with pytest.raises(TemplateDoesNotExist) as missed:
            engine().get_template(name)
        assert [origin.name for origin, _ in missed.value.tried] == [
            str(Path(__file__).parent / "teashop/hypertag" / name)
        ]
    with pytest.raises(TemplateDoesNotExist):
        loader.get_template("../settings.py")


def test_the_debug_page_shows_the_line_of_a_mistake() -> None:
    with pytest.raises(TemplateSyntaxError) as refused:
        loader.get_template("broken.hy")
    debug = vars(refused.value)["template_debug"]
    assert (debug["line"], debug["before"], debug["during"]) == (2, "  | Hello, $", "nobody")
    with override_settings(DEBUG=True):
        for name, line in [("broken.hy", 2), ("failing.hy", 3)]:
            page = Client(raise_request_exception=False).get("/" + name, HTTP_ACCEPT="text/html").content.decode()
            assert f"{name}</code>, error at line <strong>{line}</strong>" in page
    with pytest.raises(Tea.DoesNotExist):
        Client().get("/failing.hy")


def test_dirs_come_first_and_edits_are_seen(tmp_path: Path) -> None:
    backend = engine(DIRS=[tmp_path])
    (tmp_path / "teas.hy").write_text("from .part import $a\n| $a")
    (tmp_path / "part.hy").write_text("$a = 1")
    assert backend.get_template("teas.hy").render() == "1"
    (tmp_path / "part.hy").write_text("$a = 22")
    assert backend.get_template("teas.hy").render() == "22"
    (tmp_path / "teas.hy").write_text("| new")
    assert backend.get_template("teas.hy").render() == "new"
    assert backend.get_template("teas.hy").origin.name == str(tmp_path / "teas.hy")


def test_a_lazy_string_and_a_filter_follow_the_active_language() -> None:
    script = "context $yes\nfrom django.template.defaultfilters import $floatformat\n| {'> ' + yes} {floatformat(1.5)}"
    template, context = engines["hypertag"].from_string(script), {"yes": translation.gettext_lazy("Yes")}
    with translation.override("de"):
        assert template.render(context) == "&gt; Ja 1,5"
    assert template.render(context) == "&gt; Yes 1.5"


def test_a_safe_string_stays_safe_for_djangos_filters() -> None:
    script = (
        "context $s\nfrom hypertag.django.filters import *\n$ok = s : safe\n/ {ok : linebreaksbr} {s : linebreaksbr}"
    )
    assert engine().from_string(script).render({"s": "<b>"}) == "<b> &lt;b&gt;"


def test_escapejs_is_not_applied_twice() -> None:
    script = "context $s\nfrom hypertag.django.filters import $escapejs\nscript | f('{s : escapejs}')"
    assert engine().from_string(script).render({"s": "'"}) == "<script>f('\\u0027')</script>"


def test_an_unknown_option_is_refused() -> None:
    with pytest.raises(ImproperlyConfigured, match="autoescape"):
        engine(OPTIONS={"autoescape": False})


def test_a_forms_textarea_sends_back_what_it_was_given() -> None:
    class Note(forms.Form):
        text = forms.CharField(widget=forms.Textarea, strip=False)

    text = " one\n  two\n"
    template = engine().from_string("context $note\nform\n  div\n    / $note['text']\n  textarea | $note.data['text']")
    page = template.render({"note": Note({"text": text})})
    assert page.count(f"{text}</textarea>") == 2
