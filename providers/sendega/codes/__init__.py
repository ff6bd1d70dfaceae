"""What Sendega's codes mean."""

from providers.sendega.codes.report import REPORT, STATUS
from providers.sendega.codes.submit import SUBMIT

__all__ = ["REPORT", "STATUS", "SUBMIT"]
