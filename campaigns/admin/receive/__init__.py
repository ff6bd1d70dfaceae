"""The Inbox section: conversations and keywords."""
