"""Emptying the database after a test that commits, far more cheaply than Django does."""

from django.db import connection, transaction


def remember():
    """Return a function that brings every table back to the rows that it has now.

    Django's own flush makes new files for all tables and indexes, and then works out the
    content types, permissions and roles again.
    """
    # Without triggers, foreign keys go unchecked and deleted messages are not tallied.
    statements = ["SET LOCAL session_replication_role = replica"]
    with connection.cursor() as cursor:
        cursor.execute("CREATE SCHEMA remembered")
        for table in connection.introspection.table_names(cursor):
            statements.append(f"DELETE FROM {table}")
            cursor.execute(f"SELECT FROM {table} LIMIT 1")
            if cursor.rowcount:
                cursor.execute(f"CREATE TABLE remembered.{table} AS TABLE {table}")
                statements.append(f"INSERT INTO {table} TABLE remembered.{table}")

    def restore():
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(";".join(statements))

    return restore
