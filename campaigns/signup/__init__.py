"""A list's public sign-up page: opening it, its limits, and confirming by a code."""
