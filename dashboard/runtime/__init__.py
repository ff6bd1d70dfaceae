"""Running an installation: its data folder, embedded servers and supervised processes.

The settings import parts of this package, so it imports no models at module level.
"""


class StartupError(Exception):
    """Why smsdesk cannot run, as one line for the person who started it."""
