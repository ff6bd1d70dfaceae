"""What Sendega's codes mean."""

from providers.sendega.codes.replies import SUBMIT
from providers.sendega.codes.reports import REPORT, STATUS

TABLES = {"submit": SUBMIT, "report": REPORT, "status": STATUS}

__all__ = ["REPORT", "STATUS", "SUBMIT", "TABLES"]
