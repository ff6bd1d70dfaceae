"""`smsdesk`: Django's command line, with the database running for the commands that need it."""

import gc
import os
import signal
import sys
import warnings
from argparse import ArgumentParser, Namespace

import django
from django.conf import settings
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.core.management.base import handle_default_options
from django.db import OperationalError
from redis import RedisError

from dashboard import __version__, command_list
from dashboard.runtime import StartupError, config, session, titles

WITHOUT_DATABASE = {
    "check",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "makemigrations",
    "sendtestemail",
    "startapp",
}
# These take the database as they find it, whatever its schema and secret key.
WITHOUT_MIGRATING = {
    "backup",
    "dbshell",
    "migrate",
    "prepare",
    "reseal",
    "restore",
    "showmigrations",
    "sqlmigrate",
}
BACKGROUND = {"scheduler", "smpp", "worker"}
# The settings depend on the address these are given, so they load them by themselves.
SERVERS = {"serve", "web"}


def main() -> None:
    titles.keep_from_libraries()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dashboard.settings")
    # Leave through the `finally` blocks, which stop the embedded servers.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        _run(["smsdesk", *sys.argv[1:]])
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        # As in `smsdesk export_contacts | head`. Python would complain again on flushing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except (StartupError, OSError) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database is not available: {_first_line(error)}")
    except RedisError as error:
        sys.exit(f"Redis is not available: {_first_line(error)}")


def _run(argv: list[str]) -> None:
    match argv[1:]:
        case [] | ["help" | "--help" | "-h"] | ["help", "help" | "version" | "--help" | "-h"]:
            print(command_list.overview())
        case [name, *_] if name == "version" or "--version" in argv:
            print(__version__)
        case ["help" | "--help" | "-h", name, *_] if not name.startswith("-"):
            _run([argv[0], name, "--help"])
        case ["doctor", *_]:
            # It reads the settings by itself, to report what is wrong with them.
            load_command_class("dashboard", "doctor").run_from_argv(argv)
        case _:
            config.read_dotenv()
            for problem in config.dotenv_problems():
                print(problem, file=sys.stderr)
            _run_command(argv[1], argv)


def _run_command(name: str, argv: list[str]) -> None:
    # Importing makes little garbage. `session.running` switches it on again.
    gc.disable()
    if name in SERVERS:
        load_command_class("dashboard", name).run_from_argv(argv)
        return
    handle_default_options(_django_options(argv))
    django.setup()
    if name != "help" and name not in get_commands():
        raise StartupError(command_list.unknown(name, get_commands()))
    if name in WITHOUT_DATABASE or name == "help" or {"-h", "--help"} & set(argv):
        gc.enable()
        # makemigrations looks at the database if there is one, and does fine without.
        warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
        execute_from_command_line(argv)
        return
    folder = session.prepare_folder(is_part=name in BACKGROUND)
    # On a first run, the key is newer than the settings.
    settings.SECRET_KEY = config.value("SECRET_KEY") or folder.read("secret_key")
    with session.running(folder, migrate=name not in WITHOUT_MIGRATING):
        execute_from_command_line(argv)


def _django_options(argv: list[str]) -> Namespace:
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--settings")
    parser.add_argument("--pythonpath")
    return parser.parse_known_args(argv[2:])[0]


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
