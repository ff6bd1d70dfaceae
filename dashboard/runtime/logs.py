"""Keeping the secret in a callback's path out of the log."""

import logging
import re

CALLBACK_PATH = re.compile(r"/callbacks/\S+")


class RedactingFormatter(logging.Formatter):
    """Works on the finished text, because tracebacks may quote the path too."""

    def format(self, record: logging.LogRecord) -> str:
        return CALLBACK_PATH.sub("/callbacks/[hidden]", super().format(record))
