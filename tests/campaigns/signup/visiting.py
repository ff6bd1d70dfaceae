"""A sign-up page, and someone who visits it."""

import re
from html import unescape

from django.test import Client

from campaigns.models import Preferences, SignUpForm
from campaigns.signup import opening

WORDING = "Offers <twice> a month. Reply STOP to leave."
FIELDS = [{"key": "name", "label": "Name"}, {"key": "email", "label": "E-mail"}]


def open_page(desk, slug="news", **given):
    preferences = Preferences.load()
    preferences.organisation_name, preferences.country = "Acme", "NO"
    preferences.save()
    given = {"wording": WORDING, "fields": FIELDS, "sender": "Acme"} | given
    given["account"] = given.get("account") or desk.account()
    given["contact_list"] = given.get("contact_list") or desk.people([])
    form = SignUpForm.objects.create(slug=slug, **given)
    opening.open_form(form)
    return form


def hidden(response):
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', response.text)
    return {name: unescape(value) for name, value in found}


class Visitor:
    def __init__(self, form, ip="192.0.2.1", **headers):
        self.path = f"/join/{form.slug}"
        headers = {"Accept-Language": "en"} | headers
        self.client = Client(enforce_csrf_checks=True, REMOTE_ADDR=ip, headers=headers)
        self.page = self.client.get(self.path)
        self.shown = hidden(self.page)

    def ask(self, phone, **values):
        fields = {f"field-{key}": value for key, value in values.items()}
        self.page = self.client.post(self.path, self.shown | {"phone": phone} | fields)
        return self.page

    def confirm(self, code):
        return self.client.post(self.path, hidden(self.page) | {"code": code})
