import subprocess
import sys

from tests.deployment import servers
from tests.support.installation import CHECKOUT

MIGRATE = """
import django
from django.core.management import call_command
from dashboard.runtime import first_migrations
if {step_by_step}:
    first_migrations.FIRST = None
django.setup()
call_command("migrate", verbosity=0, skip_checks=True)
"""


def schema(url, folder, *, step_by_step):
    environment = {
        "DJANGO_SETTINGS_MODULE": "dashboard.settings",
        "PYTHONPATH": CHECKOUT,
        "DATA_DIR": folder,
        "DATABASE_URL": url,
        "SECRET_KEY": "a key for tests only",
    }
    script = MIGRATE.format(step_by_step=step_by_step)
    subprocess.run([sys.executable, "-c", script], env=environment, cwd=folder, check=True)
    command = [servers.program("pg_dump", "postgresql"), "--schema-only", url]
    lines = subprocess.check_output(command, text=True).splitlines()
    # pg_dump's commands to psql hold a random key.
    return [line for line in lines if not line.startswith("\\")]


def test_tables_created_together_are_those_created_step_by_step(tmp_path):
    with servers.postgres() as new_database:
        together = schema(new_database("together"), tmp_path, step_by_step=False)
        step_by_step = schema(new_database("step_by_step"), tmp_path, step_by_step=True)
    assert "CREATE TABLE public.campaigns_message (" in together
    assert together == step_by_step
