"""The Settings section: accounts, tokens, webhooks, preferences and the audit trail."""
