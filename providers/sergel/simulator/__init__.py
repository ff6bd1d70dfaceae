from providers.sergel.simulator.gateway import SergelSimulator

__all__ = ["SergelSimulator"]
