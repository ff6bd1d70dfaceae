"""Short links that stand for the URLs in a text, and where each leads."""

from campaigns.content import urls
from campaigns.models import LinkCode

PATH = "/l/"


def target_of(link_code: LinkCode) -> str:
    """Where to redirect to, in ASCII. It reads only `values`, and the link's target and tags."""
    return urls.complete(link_code.link.target, link_code.values or {}, link_code.link.tags)
