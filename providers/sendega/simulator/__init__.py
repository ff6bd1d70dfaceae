from providers.sendega.simulator.gateway import SendegaSimulator

__all__ = ["SendegaSimulator"]
