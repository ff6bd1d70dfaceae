"""A gateway in a package of its own: the manual's example, and the checks on a bad one."""

import json
import os
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from django import forms
from django.core.checks import run_checks

from providers import registry
from providers.codes import Code, CodeTable, Consequence, Outcome, Reason
from providers.contract import Kind
from providers.forms import SecretField, SettingsForm
from providers.gateways.tanla.provider import Tanla
from providers.gateways.tanla.sending import Http
from providers.internal.checks import errors_of
from tests.providers.support import make_config, serving

ROOT = Path(__file__).parents[2]
USE_THE_EXAMPLE = """
import json, sys, django
django.setup()
from django.core.management import call_command
from providers import registry
from providers.contract import Callback, Kind
from providers.internal.submit import submit
from tests.providers.support import make_config, make_submissions

call_command("check", tag=["providers"], stdout=sys.stderr)
acme = registry.get("acme")
config = make_config(acme, {"endpoint": sys.argv[1], "username": "shop", "password": "s3cret"})
(result,) = submit(acme, config, make_submissions(acme, config, "Blå", reference="r1")).results
(report,) = acme.parse_callback(config, Callback(Kind.REPORT, "POST", body=b"ref=r1&status=done"))
print(json.dumps([result.outcome, result.gateway_id, report.delivery, report.reference]))
"""
USE_THE_SIMULATOR = """
import json, django
django.setup()
from providers import registry
from tests.providers.rig import rigged

with rigged(registry.get("acme"), "http") as rig:
    outcomes = [rig.submit(rig.submissions(), password="wrong").results[0].code, rig.send().code]
    (report,) = rig.events()
    rig.sim.text_in("+4712345678", "Blå & STOP")
    inbound = rig.events()[1]
    answer = rig.provider.acknowledge_for(rig.config, rig.callbacks[1]).body.decode()
print(json.dumps([*outcomes, report.delivery, inbound.sender, inbound.text, answer]))
"""


def run_with_the_example(site, *arguments):
    install_the_example(site)
    env = os.environ | {"PYTHONPATH": str(site), "DJANGO_SETTINGS_MODULE": "tests.settings"}
    command = [sys.executable, "-c", *arguments]
    run = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def install_the_example(site, checkout=ROOT):
    """Lay the page's files out as an installer would."""
    page = (checkout / "docs/gateways/adding.md").read_text("utf-8")
    files = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", page, re.DOTALL))
    project = tomllib.loads(files.pop("pyproject.toml"))["project"]
    ((group, entries),) = project["entry-points"].items()
    info = "smsdesk_acme-1.0.dist-info"
    files |= {
        "smsdesk_acme/__init__.py": "",
        f"{info}/METADATA": f"Name: {project['name']}\nVersion: {project['version']}\n",
        f"{info}/entry_points.txt": "\n".join([f"[{group}]", *map("=".join, entries.items())]),
    }
    for name, text in files.items():
        (site / name).parent.mkdir(exist_ok=True)
        (site / name).write_text(text, "utf-8")


def test_every_name_of_the_public_surface_exists():
    page = (ROOT / "docs/gateways/adding.md").read_text("utf-8")
    surface = page.partition("## The public surface")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(providers\.[\w.]+)` \| (.+)", surface, re.MULTILINE)
    assert rows
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= set(dir(import_module(module))), module


def test_the_example_is_found_by_its_entry_point_sends_and_reads_a_report(tmp_path):
    requests = []

    def gateway(handler, body):
        requests.append((handler.path, body))
        handler.answer(200, b"OK 123")

    with serving(gateway) as endpoint:
        printed = run_with_the_example(tmp_path, USE_THE_EXAMPLE, endpoint)

    assert printed == ["accepted", "123", "delivered", "r1"]
    ((path, body),) = requests
    assert path == "/send"
    assert b"&to=%2B4740612345&text=Bl%C3%A5&ref=r1&" in body


def test_the_example_s_simulator_takes_a_text_reports_and_passes_a_reply_on(tmp_path):
    printed = run_with_the_example(tmp_path, USE_THE_SIMULATOR)
    assert printed == ["AUTH", "OK", "delivered", "+4712345678", "Blå & STOP", ""]


def test_the_page_s_settings_drop_the_user_name_and_add_a_route():
    page = (ROOT / "docs/gateways/adding.md").read_text("utf-8")
    names = {"forms": forms, "SettingsForm": SettingsForm, "SecretField": SecretField}
    exec(re.search(r"class AcmeSettings.*?(?=```)", page, re.DOTALL)[0], names)
    acme = variant(Tanla, key="acme", settings_form=names["AcmeSettings"])()

    config = make_config(acme, {"password": "t0ken"})

    assert errors_of(acme) == []
    assert (config.username, config.password, config.settings["route"]) == ("", "t0ken", "standard")


def variant(base, **attributes):
    return type("Acme", (base,), attributes)


def one_code(outcome, consequence=Consequence.NONE, raw="1", advice="Do this."):
    code = Code(outcome, Reason.OTHER, "It happened.", advice, consequence)
    return {"submit": CodeTable("Replies", {raw: code})}


def test_the_installed_providers_pass_the_checks():
    assert run_checks(tags=["providers"]) == []


@pytest.mark.parametrize(
    ("mistake", "number", "words"),
    [
        ({"name": None}, "E001", "`name`"),
        ({"interfaces": [Http()]}, "E001", "`interfaces`"),
        ({"key": "Acme SMS"}, "E002", "lower case"),
        ({"key": "a" * 31}, "E002", "at most"),
        ({"interfaces": {}}, "E003", "empty"),
        ({"interfaces": {"http": Http}}, "E003", "an instance"),
        ({"interfaces": {"http": variant(Http, label="")()}}, "E003", "`label`"),
        ({"interfaces": {"http": variant(Http, limits=None)()}}, "E003", "`limits`"),
        ({"interfaces": {"http": variant(Http, batch_size=0)()}}, "E003", "`batch_size`"),
        ({"settings_form": forms.Form}, "E004", "subclass"),
        ({"settings_form": variant(SettingsForm, timeout=None)}, "E004", "timeout"),
        ({"settings_form": variant(SettingsForm, api_token=forms.CharField())}, "E005", "api_"),
        ({"codes": {"transport": CodeTable("Mine", {})}}, "E006", "kept for"),
        ({"codes": {"submit": {}}}, "E006", "CodeTable"),
        ({"codes": one_code(Outcome.REFUSED, raw=1)}, "E006", "a string"),
        ({"codes": one_code(Outcome.REFUSED, advice="")}, "E006", "advice"),
        ({"codes": one_code(Outcome.NOT_SENT)}, "E006", "retry or pause"),
        ({"codes": one_code(Outcome.UNKNOWN, Consequence.RETRY)}, "E006", "may have arrived"),
        ({"polls": (Kind.REPORT,)}, "E007", "poll_reports"),
        ({"poll_inbound": lambda *args: None}, "E007", "Kind.INBOUND"),
    ],
)
def test_a_mistake_in_a_declaration_is_named(mistake, number, words):
    (error,) = errors_of(variant(Tanla, **{"key": "acme"} | mistake)())
    assert error.id == f"providers.{number}"
    assert words in error.msg


@pytest.mark.parametrize(("key", "number"), [("tanla", "E002"), (None, "E001")])
def test_a_provider_without_a_key_of_its_own_is_reported_and_not_used(monkeypatch, key, number):
    before = registry.installed()
    monkeypatch.setattr(registry, "_declared", dict(registry._declared))

    registry.register(Tanla())
    registry.register(variant(Tanla, key=key)())

    assert registry.installed() == before
    assert [error.id for error in run_checks(tags=["providers"])] == [f"providers.{number}"]


def test_a_package_that_registers_nothing_is_reported(settings):
    settings.PROVIDER_APPS = [
        "providers.gateways.tanla",
        "django.contrib.humanize.apps.HumanizeConfig",
    ]
    (error,) = run_checks(tags=["providers"])
    assert (error.id, error.obj) == ("providers.E008", "django.contrib.humanize")
