"""What Intele's codes mean."""

from providers.intele.codes.replies import BLACKLIST, SUBMIT
from providers.intele.codes.reports import REPORT, TEST

TABLES = {"submit": SUBMIT, "report": REPORT, "test": TEST, "blacklist": BLACKLIST}

__all__ = ["BLACKLIST", "REPORT", "SUBMIT", "TABLES", "TEST"]
