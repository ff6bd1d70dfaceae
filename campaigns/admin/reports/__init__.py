"""The Reports section: the message log, usage and revenue."""
