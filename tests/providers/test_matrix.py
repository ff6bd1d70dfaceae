import re
from pathlib import Path

import pytest

from providers import matrix, registry
from providers.contract import Kind
from providers.limits import Limits
from providers.tanla.provider import Tanla
from providers.tanla.sending import Http

PAGE = Path(__file__).parents[2] / "docs/gateways/README.md"


def test_the_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == matrix.updated(page), "Run `make docs`."


def test_every_gateway_has_the_page_that_the_matrix_links_to():
    links = re.findall(r"\]\((.+?)\)", matrix.render(matrix.bundled()))
    assert links
    assert [link for link in links if not (PAGE.parent / link).exists()] == []


def test_the_cells_follow_the_declarations():
    class Bulk(Http):
        label = "Bulk"
        limits = Limits(gsm_parts=9, unicode_parts=3)
        batch_size = 50

    class Acme(Tanla):
        key, name = "acme", "Acme"
        interfaces = {"http": Http(), "bulk": Bulk()}
        polls = (Kind.INBOUND,)

    assert {
        "| [Acme](acme.md) | `acme` | `http`, `bulk` | Callback | Callback or polling | 45 |",
        "| Acme | HTTP | 160 in 1 part | No | 11 characters or 16 digits | 1 |",
        "| Acme | Bulk | 1,377 in 9 parts | 201 in 3 parts | 11 characters or 15 digits | 50 |",
    } <= set(matrix.render([Acme()]).splitlines())


def test_another_package_s_gateway_stays_out_of_the_page(monkeypatch):
    class Acme(Tanla):
        key = "acme"

    monkeypatch.setitem(registry._providers, "acme", Acme())
    assert "acme" not in [provider.key for provider in matrix.bundled()]


@pytest.mark.parametrize("page", ["", matrix.START, matrix.END + matrix.START])
def test_a_page_without_its_markers_is_refused(page):
    with pytest.raises(ValueError, match="needs the line"):
        matrix.updated(page)
