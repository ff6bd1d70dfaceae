"""Who is calling which operation, and the line in the log when that fails."""

import logging
from dataclasses import dataclass

from django.http import HttpRequest

from campaigns.api.errors import Refusal
from campaigns.models import ApiToken

logger = logging.getLogger(__name__)

# Each operation's name, by its method and its route as Django writes it. `operation` adds them.
NAMES: dict[tuple[str, str], str] = {}


@dataclass
class Call:
    """Filled in as far as the request gets."""

    operation: str = ""
    token: ApiToken | None = None

    def log(self, refusal: Refusal, error: Exception) -> None:
        """Not the path, the fields or the messages, which may quote a number or a text."""
        token = self.token
        logger.log(
            logging.ERROR if refusal.status >= 500 else logging.WARNING,
            "%s failed with %d %s, %s",
            self.operation or "An unknown operation",
            refusal.status,
            " ".join(sorted({problem.code for problem in refusal.problems})),
            f"token {token.name!r} of {token.user.username!r}" if token else "no known token",
            exc_info=error if refusal.status == 500 else None,
        )


def call_of(request: HttpRequest) -> Call:
    call: Call = vars(request).setdefault("api_call", Call())
    return call
