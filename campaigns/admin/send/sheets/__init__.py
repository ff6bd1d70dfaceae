"""The pages that send a spreadsheet."""
