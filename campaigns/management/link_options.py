"""The options for tracked links, which the commands that send share."""

from typing import Any

from django.core.management import CommandError, CommandParser


def add_link_arguments(parser: CommandParser) -> None:
    add = parser.add_argument
    add("--track-links", action="store_const", const=True, help="Shorten and count links.")
    add("--link-tag", action="append", metavar="TAG=VALUE", help="Such as utm_medium=sms.")


def link_tags(options: dict[str, Any]) -> dict[str, str] | None:
    """None if none is given."""
    if not (pairs := options["link_tag"]):
        return None
    if not options["track_links"]:
        raise CommandError("Only short links get tags, so give --track-links with --link-tag.")
    if not all("=" in pair for pair in pairs):
        raise CommandError("Write each tag as TAG=VALUE, like utm_medium=sms.")
    return dict(pair.split("=", 1) for pair in pairs)
