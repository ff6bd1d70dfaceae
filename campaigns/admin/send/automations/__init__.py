"""The pages that set up an automation and look after it."""
