"""The keys under which a contact's fields are kept, and by which texts refer to them."""

import re
import unicodedata

# Braces and the bar would end a `{{key|fallback}}`, so they count as spaces.
GAPS = re.compile(r"[\s{}|]+")


def field_key(header: str) -> str:
    """`First name` becomes `first_name`."""
    visible = "".join(c for c in header if unicodedata.category(c) != "Cf")
    return GAPS.sub(" ", unicodedata.normalize("NFC", visible)).strip().lower().replace(" ", "_")
