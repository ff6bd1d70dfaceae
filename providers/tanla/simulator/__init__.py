from providers.tanla.simulator.gateway import TanlaSimulator

__all__ = ["TanlaSimulator"]
