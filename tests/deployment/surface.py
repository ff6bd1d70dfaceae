"""Prints what programs may rely on, as JSON. It runs in any release, and changes no row."""

import csv
import io
import json
import shlex
from pathlib import Path

from django.core.management import call_command, get_commands, load_command_class
from django.db import transaction

from campaigns.api.urls import api

SEND = "send_campaign New --list Two --account Main --sender Acme --text 'Hi {{name}}'"
USES = [
    "add_account New --provider sendega --set username=shop --set password=secret",
    "import_contacts people.csv --list New --region NO --dry-run",
    "import_contacts people.csv --list New --region NO",
    "export_contacts --list Two",
    f"{SEND} --dry-run",
    SEND,
    "export_messages --campaign New",
    "export_inbound",
    "export_person +4740612345",
    "erase_person +4740612345 --yes",
]


def options_of(app, name):
    parser = load_command_class(app, name).create_parser("smsdesk", name)
    return {
        option: {"required": action.required, "takes_a_value": action.nargs != 0}
        for action in parser._actions
        for option in action.option_strings or [action.dest]
    }


def printed_by(line):
    """The JSON, or the header of the CSV."""
    output = io.StringIO()
    call_command(*shlex.split(line), stdout=output, stderr=io.StringIO())
    text = output.getvalue()
    return json.loads(text) if text.startswith("{") else next(csv.reader(io.StringIO(text)))


Path("people.csv").write_text("phone,name\n40650000,Kari\nnone,Ola\n")
with transaction.atomic():
    printed = {line: printed_by(line) for line in USES}
    transaction.set_rollback(True)
ours = {name: app for name, app in get_commands().items() if app in ("campaigns", "dashboard")}
surface = {
    "commands": {name: options_of(app, name) for name, app in ours.items()},
    "printed": printed,
    "api": api.get_openapi_schema(path_prefix="/api/v1/"),
}
print(json.dumps(surface))
