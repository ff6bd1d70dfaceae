"""What SMPP's command statuses and receipt states mean."""

from providers.smpp.codes.receipts import REPORT, state
from providers.smpp.codes.statuses import BIND, SUBMIT, bind_result, submit_result

__all__ = ["BIND", "REPORT", "SUBMIT", "bind_result", "state", "submit_result"]
