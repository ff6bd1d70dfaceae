"""Let those be charged again whom the first release refused without a lasting cause."""

from django.db import migrations

# Bars that pass, or that held for one purchase. A note names no table, but of NIMTA's four tables
# each had just one code that barred.
PASSING = "^(Intele code (1010|1022|1052)|NIMTA code (3|4|7|10)|Sergel code (2203|2204)): "

LIFT = """
    WITH lifted AS (
        DELETE FROM campaigns_suppression
        WHERE kind = 'premium_barred' AND source = 'gateway' AND note ~ %s
        RETURNING address, kind, source, note
    )
    INSERT INTO campaigns_consentevent (address, action, kind, source, note)
    SELECT address, 'lifted', kind, source,
           split_part(note, ':', 1) || ' is not a lasting bar, so smsdesk no longer keeps one.'
    FROM lifted
"""
# In Sweden and Denmark, Intele's provider takes an empty context to mean that there was no text.
NOTE_TEXTS_WITHOUT_AN_ID = """
    UPDATE campaigns_inboundmessage SET context = '{"texted": "yes"}'
    WHERE context = '{}' AND address ~ '^[+]4[56]'
      AND account_id IN (SELECT id FROM providers_account WHERE provider_key = 'intele')
"""
# A restore migrates in one transaction, where a table with checks pending cannot be altered.
CHECK_NOW = ["SET CONSTRAINTS ALL IMMEDIATE", "SET CONSTRAINTS ALL DEFERRED"]


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0004_stored_opt_outs")]

    operations = [
        migrations.RunSQL(
            [(LIFT, [PASSING]), NOTE_TEXTS_WITHOUT_AN_ID, *CHECK_NOW], migrations.RunSQL.noop
        )
    ]
