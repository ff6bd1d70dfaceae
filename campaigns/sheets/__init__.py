"""Sending a spreadsheet: one message for each row, at that row's time."""
