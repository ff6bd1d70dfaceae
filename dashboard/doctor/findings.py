"""What a check reports."""

import os
import re
from dataclasses import dataclass
from enum import StrEnum
from urllib.parse import unquote

SECRET_NAME = re.compile("SECRET|PASSWORD|PASSPHRASE|TOKEN")
PASSWORD_IN_URL = re.compile(r"://[^:]*:(.+)@|[?&]password=([^&]+)")


class State(StrEnum):
    OK = "ok"
    ADVICE = "advice"
    FAULT = "fault"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    check: str
    state: State
    text: str
    remedy: str = ""


def quoted(error: object) -> str:
    """The first line of what a library or a server said, without any secret that it repeats."""
    text = str(error).strip() or type(error).__name__
    for secret in sorted(_secrets(), key=len, reverse=True):
        text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text, flags=re.IGNORECASE)
    return text.partition("\n")[0].rstrip(".")


def _secrets() -> set[str]:
    found = set()
    for name, value in os.environ.items():
        if SECRET_NAME.search(name):
            found |= {value.strip(), *value.replace(",", " ").split()}
        elif name.endswith("_URL"):
            for match in PASSWORD_IN_URL.finditer(value):
                password = match[1] or match[2]
                # Where a sign is not percent-encoded, a piece is taken for the host or the port.
                found |= {password, unquote(password), *re.split("[@/:?#]", password)}
    return found - {""}
