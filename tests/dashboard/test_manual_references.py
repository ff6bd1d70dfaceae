"""The manual agrees with the real commands and settings. A slower test runs its examples."""

import re

import pytest
from django.core.management import CommandError, call_command, get_commands, load_command_class

from dashboard.doctor import configuration
from dashboard.sso import config as sso_config
from providers import registry
from providers.models import Account
from tests.support.installation import CHECKOUT
from tests.support.manual import PAGES, examples, source

OUR_COMMANDS = {name for name, app in get_commands().items() if app in ("campaigns", "dashboard")}
# `dashboard.cli` answers these by itself.
ABOUT_SMSDESK = {("--help",), ("--version",), ("help", "--commands")}
# The reader is to fill these in, and their form is checked.
FILLED_IN = dict.fromkeys(["username=ACCOUNT_SID", "username=AC…"], f"username=AC{'0' * 32}")
READS_A_SETTING = re.compile(r'\b(?:value|networks|environ\.get)\("([A-Z_]+)"\)')
# `serve` sets the first for its children, and the second is the system's.
NOT_SETTINGS = {"SMSDESK_SANDBOX", "XDG_STATE_HOME"}


def parser_of(name):
    parser = load_command_class(get_commands()[name], name).create_parser("smsdesk", name)
    parser.allow_abbrev = False
    return parser


def refusal(example):
    if example.arguments in ABOUT_SMSDESK:
        return None
    if example.command not in get_commands():
        return "There is no such command."
    if example.arguments[1:] != ("--help",):
        try:
            parser_of(example.command).parse_args(example.arguments[1:])
        except CommandError as error:
            return str(error)
    return None


def code_in(page):
    """The words that a page sets in backticks."""
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", source(page)))))


def test_every_example_is_accepted_by_its_commands_parser():
    assert {"serve", "send_campaign", "restore"} <= {each.command for each in examples()}
    assert {str(each): why for each in examples() if (why := refusal(each))} == {}


@pytest.mark.django_db
def test_every_example_of_adding_an_account_adds_one():
    added = 0
    for each in examples():
        if each.command == "add_account":
            key = parser_of(each.command).parse_args(each.arguments[1:]).provider
            # Such an account would call its gateway as soon as it is added.
            if not Account(provider_key=key).registers_callbacks:
                call_command(*(FILLED_IN.get(word, word) for word in each.arguments))
                assert Account.objects.get().provider is registry.get(key), str(each)
                Account.objects.all().delete()
                added += 1
    assert added


def test_every_command_is_on_the_page_of_commands():
    assert OUR_COMMANDS - code_in("docs/commands.md") == set()


def test_every_option_is_somewhere_in_the_manual():
    def options_of(name):
        return set(re.findall(r"--[\w-]+", parser_of(name).format_usage()))

    # Ours extends Django's command of this name, and so has only Django's options.
    known = options_of("sendtestemail") | options_of("clearsessions")
    known = known.union(*map(code_in, PAGES), *(each.arguments for each in examples()))
    assert [(name, each) for name in OUR_COMMANDS for each in options_of(name) - known] == []


def test_every_setting_is_on_the_page_of_settings():
    read = {
        name
        for package in ("campaigns", "dashboard", "providers")
        for path in (CHECKOUT / package).rglob("*.py")
        for name in READS_A_SETTING.findall(path.read_text(encoding="utf-8"))
    }
    read |= {*sso_config.REQUIRED, *sso_config.OPTIONAL, *sso_config.ROLE_SETTINGS.values()}
    assert {"SECRET_KEY", "TRUSTED_PROXIES", "ADMIN_PASSWORD"} <= read
    assert read - NOT_SETTINGS - code_in("docs/settings.md") == set()
    assert read - NOT_SETTINGS - configuration.NAMES == {"TZ", "SSL_CERT_FILE", "SSL_CERT_DIR"}
