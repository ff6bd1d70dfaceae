"""Merging staged rows into contacts, a list and the opt-outs, in a few set-wise statements.

Each statement also notes what it did, for `undoing`. All of it belongs in one transaction.
"""

from campaigns.base import sql
from campaigns.contacts import lists
from campaigns.contacts.fields import DETAILS
from campaigns.imports.staging import LEAVERS
from campaigns.models import ContactImport
from campaigns.models.consent import Source

# From this size on, a campaign sent right away would be planned on misleading statistics.
ANALYZE_FROM = 10_000
# Imports share this advisory lock, and an undo needs it alone.
LOCK = 0x736D_7364_696D

# Of a row of campaigns_contact that is named `contact`.
VALUES = """(contact.fields || jsonb_build_object(
    'email', contact.email, 'operator', contact.operator, 'time_zone', contact.time_zone
))"""
FINGERPRINT = """jsonb_hash_extended(contact.fields, hashtextextended(
    concat_ws('|', contact.phone, contact.email, contact.operator, contact.time_zone), 0
))"""

# Taking numbers in order keeps two imports from deadlocking. Only a new row has no xmax.
# The last SELECT still sees the contacts as they were before the statement.
UPSERT_CONTACTS = f"""
    CREATE TEMPORARY TABLE written AS
    WITH upserted AS (
        INSERT INTO campaigns_contact AS contact
            (phone, country, email, operator, time_zone, fields)
        SELECT phone, country, coalesce(cells ->> 'email', ''), coalesce(cells ->> 'operator', ''),
            coalesce(cells ->> 'time_zone', ''), cells - %(details)s::text[]
        FROM staged ORDER BY phone
        ON CONFLICT (phone) DO UPDATE SET
            email = coalesce(nullif(excluded.email, ''), contact.email),
            operator = coalesce(nullif(excluded.operator, ''), contact.operator),
            time_zone = coalesce(nullif(excluded.time_zone, ''), contact.time_zone),
            fields = contact.fields || excluded.fields
        WHERE NOT contact.fields @> excluded.fields
            OR excluded.email NOT IN ('', contact.email)
            OR excluded.operator NOT IN ('', contact.operator)
            OR excluded.time_zone NOT IN ('', contact.time_zone)
        RETURNING id, CASE WHEN xmax = 0 THEN {FINGERPRINT} END AS fingerprint,
            CASE WHEN xmax <> 0 THEN {VALUES} END AS changed
    )
    SELECT id, fingerprint, NULL::jsonb AS before, NULL::jsonb AS after
    FROM upserted WHERE changed IS NULL
    UNION ALL
    SELECT id, NULL, before, after
    FROM upserted JOIN campaigns_contact contact USING (id), LATERAL (
        SELECT jsonb_object_agg(key, old.value) AS before, jsonb_object_agg(key, new.value) AS after
        FROM jsonb_each(changed) new LEFT JOIN jsonb_each({VALUES}) old USING (key)
        WHERE new.value IS DISTINCT FROM old.value
    ) difference
    WHERE changed IS NOT NULL;
    ANALYZE written (id);
    SELECT count(fingerprint) FROM written
"""

STAGED = "SELECT contact.id, phone FROM staged JOIN campaigns_contact contact USING (phone)"
# Those who were members already are noted too: undoing an earlier file must leave them there.
NOTE_JOINERS = """
    INSERT INTO campaigns_importednumber (
        contact_import_id, address, contact_id, fingerprint, before, after, membership_id
    )
    SELECT %(import)s, phone, id, fingerprint, before, after, membership_id
    FROM people LEFT JOIN written USING (id) LEFT JOIN joined USING (id)
"""

REMOVE_LEAVERS = f"""
    WITH removed AS (
        DELETE FROM campaigns_membership member USING ({LEAVERS}) leaver
        WHERE member.id = leaver.id
        RETURNING leaver.contact_id, leaver.phone
    ), noted AS (
        INSERT INTO campaigns_importednumber (contact_import_id, address, contact_id, was_removed)
        SELECT %(import)s, phone, contact_id, true FROM removed
    ), remembered AS (
        INSERT INTO campaigns_consentevent (action, address, kind, source, note)
        SELECT 'left', phone, '', 'import', %(list_name)s FROM removed
    )
    SELECT count(*) FROM removed
"""

SUPPRESS = """
    WITH suppressed AS (
        INSERT INTO campaigns_suppression (address, kind, source, note)
        SELECT DISTINCT phone, 'opted_out', 'import', %(file_name)s FROM opted_out ORDER BY phone
        ON CONFLICT DO NOTHING
        RETURNING id, address, kind, source, note
    ), noted AS (
        INSERT INTO campaigns_importednumber (contact_import_id, address, suppression_id)
        SELECT %(import)s, address, id FROM suppressed
    )
    INSERT INTO campaigns_consentevent (action, address, kind, source, note)
    SELECT 'suppressed', address, kind, source, note FROM suppressed;

    DELETE FROM campaigns_importednumber
    WHERE suppression_id IS NOT NULL AND contact_import_id <> %(import)s
        AND address IN (SELECT phone FROM opted_out)
"""


def merge_staged(record: ContactImport, joining: int) -> None:
    """`joining` is the number of staged rows. What happens to them is counted on `record`."""
    params = {
        "import": record.pk,
        "file_name": record.file_name,
        "list": record.contact_list_id,
        "list_name": str(record.contact_list),
        "replace": record.replace,
        "details": list(DETAILS),
    }
    sql.query("SELECT pg_advisory_xact_lock_shared(%s)", [LOCK])
    if record.removed:
        [(record.removed,)] = sql.query(REMOVE_LEAVERS, params)
    if joining:
        [(record.created,)] = sql.query(UPSERT_CONTACTS, params)
        record.updated = joining - record.created
        assert record.contact_list
        lists.add_members(
            record.contact_list,
            STAGED,
            Source.IMPORT,
            in_history=False,
            welcomes=record.start_automations,
            also=NOTE_JOINERS,
            params=params,
        )
        sql.query("DROP TABLE written")
    # Last, because a STOP from one of these numbers waits from here until the commit.
    if record.opted_out:
        sql.query(SUPPRESS, params)
    if joining >= ANALYZE_FROM:
        sql.query("ANALYZE (SKIP_LOCKED) campaigns_contact, campaigns_membership")
