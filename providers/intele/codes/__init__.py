"""What Intele's codes mean."""

from providers.intele.codes.reports import REPORT, TEST
from providers.intele.codes.requests import BLACKLIST, SUBMIT

__all__ = ["BLACKLIST", "REPORT", "SUBMIT", "TEST"]
