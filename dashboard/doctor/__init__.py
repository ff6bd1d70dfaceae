"""`smsdesk doctor`: checks that only look, and that work whatever is broken."""
