"""Taking a new database through its long migrations in one step each, to shorten the first start.

Django rebuilds every related model after each operation, and these have about a hundred each.
A database that has rows is migrated in Django's own way.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations import AddField, AlterField, CreateModel, Migration
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

FIRST = ("campaigns", "0001_initial")
LONG = {FIRST, ("campaigns", "0003_release_0_2")}


class Together(Operation):
    """Each model and field is made at once as it stands after the last of the operations."""

    def __init__(self, operations: Sequence[Operation]) -> None:
        self.operations = operations

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        # A state whose models are not built yet does not rebuild them.
        vars(state).pop("apps", None)
        for operation in self.operations:
            operation.state_forwards(app_label, state)

    def database_forwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        new_models, new_fields = set(), set()
        for operation in self.operations:
            model = getattr(operation, "model_name", "").lower()
            if model in new_models:
                continue
            if isinstance(operation, AlterField) and (model, operation.name) in new_fields:
                continue
            operation.database_forwards(app_label, schema_editor, from_state, to_state)
            if isinstance(operation, CreateModel):
                new_models.add(operation.name_lower)
            elif isinstance(operation, AddField):
                new_fields.add((model, operation.name))


def shorten(migrations: Iterable[Migration]) -> None:
    """Of migrations that are about to be applied. They stay as they are unless the first is one."""
    by_key = {(each.app_label, each.name): each for each in migrations}
    if FIRST in by_key:
        for key in LONG & by_key.keys():
            by_key[key].operations = [Together(by_key[key].operations)]  # type: ignore[misc]


def shorten_plan(plan: Sequence[tuple[Migration, bool]], **signal: Any) -> None:
    """Receives `pre_migrate`, where Django's own content types also rewrite the plan."""
    shorten(migration for migration, backwards in plan if not backwards)
