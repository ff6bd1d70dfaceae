"""What Tanla's codes mean."""

from providers.tanla.codes.replies import SUBMIT
from providers.tanla.codes.reports import REPORT, STATUS

TABLES = {"submit": SUBMIT, "report": REPORT, "status": STATUS}

__all__ = ["REPORT", "STATUS", "SUBMIT", "TABLES"]
