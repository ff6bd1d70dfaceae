"""Backups that depend neither on PostgreSQL's version nor on where files are stored."""

from django.core.management import CommandError


class BackupError(CommandError):
    """Why a backup cannot be made or restored, as one line."""
