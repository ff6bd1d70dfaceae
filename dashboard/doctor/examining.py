"""Running the checks side by side, so that a server that hangs delays only its own."""

import time
from collections.abc import Callable
from threading import Thread

from dashboard.doctor import addresses, configuration, machine, mail, servers
from dashboard.doctor.findings import Finding, State, quoted

SECONDS = 8

Check = Callable[[], Finding]

WITH_SETTINGS: dict[str, Check] = {
    "database": servers.database,
    "redis": servers.redis,
    "workers": servers.workers,
    "scheduler": servers.scheduler,
    "public_address": addresses.public_address,
    "link_address": addresses.link_address,
    "mail": mail.check,
}
WITHOUT_SETTINGS: dict[str, Check] = {"disk": machine.disk, "backup": machine.backup}


def examine() -> list[Finding]:
    mistyped = configuration.mistypings()
    if faults := configuration.faults():
        why = "Not checked until the settings are mended."
        skipped = [Finding(name, State.SKIPPED, why) for name in WITH_SETTINGS]
        return [*mistyped, *faults, *skipped, *run(WITHOUT_SETTINGS)]
    valid = Finding("settings", State.OK, "The settings are valid.")
    return [*(mistyped or [valid]), *run(WITH_SETTINGS | WITHOUT_SETTINGS)]


def run(checks: dict[str, Check], seconds: float = SECONDS) -> list[Finding]:
    late = f"No answer in {seconds} s.", "See that its server runs, and no firewall is in the way."
    found = {name: Finding(name, State.FAULT, *late) for name in checks}

    def attempt(name: str) -> None:
        try:
            found[name] = checks[name]()
        except Exception as error:
            text = f"The check failed: {quoted(error)}."
            found[name] = Finding(name, State.FAULT, text, "Mend that, and run doctor again.")

    # Not a pool, whose threads are waited for at the exit.
    threads = [Thread(target=attempt, args=[name], daemon=True) for name in checks]
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))
    return list(found.values())
