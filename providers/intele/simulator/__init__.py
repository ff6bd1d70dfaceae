from providers.intele.simulator.gateway import InteleSimulator

__all__ = ["InteleSimulator"]
