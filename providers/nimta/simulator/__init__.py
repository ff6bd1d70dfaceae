from providers.nimta.simulator.gateway import NimtaSimulator

__all__ = ["NimtaSimulator"]
