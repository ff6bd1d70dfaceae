"""How large a table may be."""

MAX_ROWS = 5_000_000
MAX_COLUMNS = 200
# Of a spreadsheet send, which is read and compared while its page waits.
MAX_SEND_ROWS = 50_000
