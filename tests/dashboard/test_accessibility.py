import re
from pathlib import Path

import unfold

from dashboard.accessibility import EDITS


def test_every_edit_still_applies_to_the_installed_unfold():
    folder = Path(unfold.__file__).with_name("templates")

    stale = [
        (name, pattern)
        for name, edits in EDITS.items()
        for pattern, _ in edits
        if not re.search(pattern, (folder / name).read_text(), re.DOTALL)
    ]

    assert stale == []
