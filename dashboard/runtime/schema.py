"""Which migrations a database has, compared with those of this release."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState

Key = tuple[str, str]


class Schema:
    def __init__(self) -> None:
        self.executor = MigrationExecutor(connection)
        self.loader = self.executor.loader
        self.leaves = self.loader.graph.leaf_nodes()

    def recorded(self) -> list[Key]:
        """Without those of apps that are no longer installed."""
        recorded = self.executor.recorder.applied_migrations()
        return sorted(key for key in recorded if key[0] in self.loader.migrated_apps)

    def unknown(self, keys: Iterable[Key]) -> list[Key]:
        """Those that only a newer release has."""
        ours = self.loader.disk_migrations
        known = {*ours, *(key for each in ours.values() for key in each.replaces)}
        return [key for key in keys if key not in known]

    def is_current(self) -> bool:
        return not self.executor.migration_plan(self.leaves)

    def applied(self) -> list[Migration]:
        """In an order in which they could be applied again."""
        plan = self.executor.migration_plan(self.leaves, clean_start=True)
        done = self.loader.applied_migrations
        return [each for each, _ in plan if (each.app_label, each.name) in done]

    def state(self) -> ProjectState:
        """The models as the database has them."""
        state = ProjectState(real_apps=self.loader.unmigrated_apps)
        for migration in self.applied():
            migration.mutate_state(state, preserve=False)
        return state
