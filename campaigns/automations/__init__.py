"""Campaigns that send by themselves: on a schedule, by a date in a field, or on joining."""
