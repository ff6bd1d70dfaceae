"""Opening a tracked link: telling people from machines, counting them, and forgetting them."""
