"""Whether a link is fetched by a preview or a scanner, and not by a person."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

# What the library lets through. Samsung Messages poses as a Firefox 24 on Ubuntu.
# Dalvik and CFNetwork are how apps fetch by themselves, on Android and on an iPhone.
ALSO_MACHINES = re.compile(
    r"Google-Safety|Google-PageRenderer|GoogleMessages|Ubuntu.*Firefox/24\.0"
    r"|^Dalvik/|CFNetwork/",
    re.IGNORECASE,
)
PURPOSES = ("HTTP_SEC_PURPOSE", "HTTP_PURPOSE", "HTTP_X_PURPOSE", "HTTP_X_MOZ")
AHEAD_OF_TIME = re.compile("prefetch|prerender|preview", re.IGNORECASE)
# The time that the patterns take grows with the length, which a stranger chooses.
LONGEST_AGENT = 500


def is_machine(meta: Mapping[str, Any]) -> bool:
    """By a request's `META`. A scanner that poses as a browser passes for a person."""
    return (
        meta["REQUEST_METHOD"] != "GET"
        or "HTTP_RANGE" in meta  # a preview wants only the top of a page
        or any(AHEAD_OF_TIME.search(meta[name]) for name in PURPOSES if name in meta)
        or _is_machines_agent(meta.get("HTTP_USER_AGENT", "").strip()[:LONGEST_AGENT])
    )


@lru_cache(maxsize=4096)
def _is_machines_agent(agent: str) -> bool:
    # Here, as only the web server needs its patterns.
    from crawlerdetect import CrawlerDetect

    return not agent or bool(ALSO_MACHINES.search(agent)) or CrawlerDetect().is_crawler(agent)
