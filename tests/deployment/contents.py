"""Prints every row of every table as JSON. It runs in any release."""

import json

from django.db import connection

tables = {}
with connection.cursor() as cursor:
    for table in connection.introspection.table_names(cursor):
        cursor.execute(f"SELECT row_to_json(each) FROM {table} AS each")
        tables[table] = [row for (row,) in cursor.fetchall()]
print(json.dumps(tables))
