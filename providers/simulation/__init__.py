"""Loopback stand-ins for gateways, for the sandbox, tests and benchmarks.

Nothing here is shared with the providers' own building and parsing, so that a mistake on one
side is not hidden by the same mistake on the other.
"""

from providers.simulation.behaviour import Behaviour, Fate, Fault
from providers.simulation.courier import Call
from providers.simulation.records import PremiumExample, Received
from providers.simulation.server import WireReply, WireRequest
from providers.simulation.simulator import Simulator

__all__ = [
    "Behaviour",
    "Call",
    "Fate",
    "Fault",
    "PremiumExample",
    "Received",
    "Simulator",
    "WireReply",
    "WireRequest",
]
