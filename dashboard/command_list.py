"""What `smsdesk help` prints. It needs no settings, so it works when they are wrong."""

from collections.abc import Iterable
from difflib import get_close_matches

GROUPS = {
    "Run": {
        "serve": "Run everything: the database, the pages, the workers and the scheduler",
        "doctor": "Check this installation, and say what to mend",
    },
    "Send": {
        "add_account": "Add an account at a gateway",
        "try_account": "Try an account with four texts to your own phone",
        "send_campaign": "Send a text to a list or a segment",
        "send_sheet": "Send one message for each row of a spreadsheet",
        "export_messages": "Print a campaign's messages as CSV",
        "export_inbound": "Print the received messages as CSV",
    },
    "Contacts": {
        "import_contacts": "Import a file of contacts into a list",
        "undo_import": "Undo an import of the last seven days",
        "export_contacts": "Print the contacts of a list or a segment as CSV",
        "export_person": "Print everything that is held about a number",
        "erase_person": "Erase everything that is held about a number",
    },
    "Access": {
        "reset_login": "Let a user back in, with a new password",
        "add_token": "Make a token for the API",
    },
    "Upkeep": {
        "backup": "Write the database and the stored files to one file",
        "restore": "Load a backup",
        "reseal": "Encrypt the stored secrets under a new SECRET_KEY",
        "sandbox_data": "Show, remove or add the sample data",
        "sendtestemail": "Send an e-mail, to try the mail settings",
    },
    "The parts of serve, to run one by one": {
        "prepare": "Migrate the database and add the first user",
        "web": "Serve the pages, the API and the callbacks",
        "worker": "Run background jobs",
        "scheduler": "Find due work and wake the workers",
        "smpp": "Keep SMPP accounts connected, and send by them",
        "simulate": "Run the sandbox's simulated gateways",
    },
}
FOOTER = """\
`smsdesk COMMAND --help` lists a command's options, and `smsdesk --version` prints the version.
Django's commands run too. `smsdesk help --commands` names them all."""


def overview() -> str:
    width = max(len(name) for group in GROUPS.values() for name in group)
    groups = [
        "\n".join([f"{title}:", *(f"  {name:{width}}  {line}" for name, line in group.items())])
        for title, group in GROUPS.items()
    ]
    return "\n\n".join(["Usage: smsdesk COMMAND [OPTIONS]", *groups, FOOTER])


def unknown(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name.lower(), [*known, "help", "version"], n=1)
    guess = f" Did you mean “{close[0]}”?" if close else ""
    return f"There is no command “{name}”.{guess} `smsdesk help` lists them."
