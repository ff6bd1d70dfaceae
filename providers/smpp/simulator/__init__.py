from providers.smpp.simulator.gateway import SmppSimulator

__all__ = ["SmppSimulator"]
