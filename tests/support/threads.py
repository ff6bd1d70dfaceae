from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection


def at_once(*actions):
    """Their results, when they are started together, each with its own database connection."""
    together = Barrier(len(actions))

    def run(action):
        try:
            connection.ensure_connection()
            together.wait(10)
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
