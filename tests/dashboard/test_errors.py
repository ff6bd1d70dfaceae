import json

import pytest
from django.test import Client

from dashboard import errors


@pytest.mark.parametrize("path", ["/admin/nowhere/", "/admin/r/1/1/", "/admin/r/x/y/"])
def test_a_missing_page_keeps_the_sidebar(admin_client, path):
    response = admin_client.get(path)
    assert response.status_code == 404
    assert "Page not found" in response.text
    assert "/admin/settings/" in response.text


def test_a_visitor_learns_nothing_from_a_missing_page(client):
    response = client.get("/nowhere")
    assert (response.status_code, "Page not found" in response.text) == (404, True)
    assert "smsdesk" not in response.text
    assert "/admin/" not in response.text


def test_a_wrong_host_is_answered_in_each_callers_format(client):
    page, api, gateway = (
        client.get(path, headers={"Host": "not a host"})
        for path in ("/admin/", "/api/v1/messages", "/callbacks/nowhere")
    )
    assert {page.status_code, api.status_code, gateway.status_code} == {400}
    assert "<h1" in page.text
    assert "malformed" in json.dumps(api.json())
    assert gateway["Content-Type"].startswith("text/plain")


def test_a_button_s_address_that_is_opened_after_logging_in_explains_itself(admin_client):
    response = admin_client.get("/admin/campaigns/campaign/1/pause/")
    assert (response.status_code, response["Allow"]) == (405, "POST")
    assert "press its button again" in response.text


def test_an_outdated_form_says_what_to_do(db):
    response = Client(enforce_csrf_checks=True).post("/admin/login/")
    assert (response.status_code, "reload the page" in response.text) == (403, True)


def test_a_failure_is_answered_without_the_database(rf):
    response = errors.server_error(rf.get("/admin/"))
    assert (response.status_code, "Something went wrong" in response.text) == (500, True)


def test_a_failure_shows_nothing_of_its_cause(admin_client, monkeypatch):
    monkeypatch.setattr("dashboard.manual.pages.files", lambda: 1 / 0)
    admin_client.raise_request_exception = False
    response = admin_client.get("/admin/manual/using/README.md")
    assert (response.status_code, "Something went wrong" in response.text) == (500, True)
    assert "division" not in response.text
