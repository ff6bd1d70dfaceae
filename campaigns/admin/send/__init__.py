"""The Campaigns section: campaigns, spreadsheet sends, automations and templates."""
