"""The pages under docs/, served to those who are logged in."""
