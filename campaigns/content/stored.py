"""From a campaign's stored content to what each recipient gets."""

from collections.abc import Callable, Mapping
from typing import Any

from campaigns.sending.placeholders import Template
from providers.content import Capability, Content, Flash, WapPush

# Takes a recipient's text and field values, and gives the text and the content to send. It may
# raise `MissingField`.
Maker = Callable[[str, Mapping[str, str]], tuple[str, Content]]


def maker(stored: Mapping[str, Any]) -> Maker:
    match stored["kind"]:
        case Capability.FLASH:
            return lambda text, values: (text, Flash())
        case Capability.WAP_PUSH:
            url = Template(stored["url"])
            return lambda text, values: (text, WapPush(url.render(values)))
    raise ValueError(stored["kind"])
