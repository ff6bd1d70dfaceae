"""The manual's command examples, run one after another on one sandbox."""

from datetime import UTC, datetime, timedelta

from xlsxwriter import Workbook

from tests.support.installation import Installation
from tests.support.manual import examples

CANNOT_RUN = {
    # A running installation would contact the real gateway. test_manual_references.py has these.
    "add_account",
    # It needs a mail server.
    "sendtestemail",
}
# The first page makes the list that others use, and the last two remove and replace the data.
PAGE_ORDER = {"docs/commands.md": -1, "docs/running.md": 1, "docs/backups.md": 2}
# Nobody replies to the go-live check here, so it waits only long enough for the reports.
ADDED_OPTIONS = {"try_account": ("--wait", "20")}


def write_files(folder):
    members = [("Phone", "Name"), ("40612345", "Kari"), ("40612346", "Ola")]
    next_week = f"{datetime.now(UTC) + timedelta(days=7):%Y-%m-%d} 16:00"
    lessons = [("Phone", "Child", "When"), ("+4740612346", "Emil", next_week)]
    for name, rows in {"members.xlsx": members, "lessons.xlsx": lessons}.items():
        with Workbook(folder / name) as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    (folder / "members.csv").write_text("\n".join(map(",".join, members)))
    (folder / "secret.txt").write_text("a passphrase for the example\n")


def test_the_examples_run_in_order():
    ordered = sorted(examples(), key=lambda each: PAGE_ORDER.get(each.page, 0))
    assert [str(each) for each in ordered if any(a[:1] == "/" for a in each.arguments)] == []
    [serve] = {each.arguments for each in ordered if each.command == "serve"}
    assert "--sandbox" in serve

    with Installation() as site:
        write_files(site.home)
        site.start(*serve[1:])
        site.query("UPDATE providers_account SET name = 'Main' WHERE provider_key = 'twilio'")
        for each in ordered:
            if each.command in {"serve", *CANNOT_RUN}:
                continue
            if each.command == "restore" and site.serve.poll() is None:
                site.stop()
            result = site.attempt(*each.arguments, *ADDED_OPTIONS.get(each.command, ()))
            assert result.returncode == 0, f"{each}\n{result.stdout}\n{result.stderr}"
