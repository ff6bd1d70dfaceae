"""Undoing an import: what it did goes back, except what has changed since."""

from dataclasses import dataclass

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import ForeignObjectRel
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.contacts import lists
from campaigns.contacts.fields import DETAILS
from campaigns.contacts.lists import is_using
from campaigns.imports.merging import FINGERPRINT, LOCK, VALUES
from campaigns.models import Campaign, ContactImport, ContactList
from campaigns.models.consent import Source
from campaigns.models.imports import ImportedNumber
from campaigns.monitoring import audit

# In the order in which imports take them, and before they are compared with what was imported.
LOCK_CONTACTS = """
    SET LOCAL work_mem = '64MB';
    ANALYZE (SKIP_LOCKED) campaigns_importednumber (contact_import_id, contact_id);
    SELECT count(*) FROM (
        SELECT FROM campaigns_contact WHERE id IN (
            SELECT contact_id FROM campaigns_importednumber WHERE contact_import_id = %(import)s
        )
        ORDER BY phone FOR UPDATE
    ) locked
"""

# Someone stays whom a later file has also put on the list.
LEAVE_LIST = """
    WITH removed AS (
        DELETE FROM campaigns_membership member USING campaigns_importednumber noted
        WHERE contact_import_id = %(import)s AND member.id = membership_id AND NOT EXISTS (
            SELECT FROM campaigns_importednumber again
            JOIN campaigns_contactimport later ON later.id = again.contact_import_id
            WHERE again.contact_id = noted.contact_id AND NOT again.was_removed
                AND later.contact_list_id = %(list)s AND later.undo_until > %(until)s
        )
        RETURNING 1
    )
    SELECT count(*) FROM removed
"""

# Not for someone who has left by another way since, or whom a later file took off the list.
TO_PUT_BACK = """
    SELECT contact.id
    FROM campaigns_importednumber noted JOIN campaigns_contact contact ON contact.id = contact_id
    WHERE contact_import_id = %(import)s AND was_removed AND NOT EXISTS (
        SELECT FROM campaigns_consentevent event
        WHERE event.address = noted.address AND action = 'left' AND note = %(list_name)s
            AND at > %(finished)s
    )
"""

RESTORE_VALUES = f"""
    WITH restored AS (
        UPDATE campaigns_contact known SET
            email = coalesce(old ->> 'email', known.email),
            operator = coalesce(old ->> 'operator', known.operator),
            time_zone = coalesce(old ->> 'time_zone', known.time_zone),
            fields = (known.fields - keys) || (jsonb_strip_nulls(old) - %(details)s::text[])
        FROM (
            SELECT contact.id, array_agg(key) AS keys, jsonb_object_agg(key, before -> key) AS old
            FROM campaigns_importednumber JOIN campaigns_contact contact ON contact.id = contact_id,
                jsonb_each(after)
            WHERE contact_import_id = %(import)s AND {VALUES} -> key = value
            GROUP BY contact.id
        ) untouched
        WHERE known.id = untouched.id
        RETURNING 1
    )
    SELECT count(*) FROM restored
"""

DELETE_CONTACTS = f"""
    WITH deleted AS (
        DELETE FROM campaigns_contact contact USING campaigns_importednumber
        WHERE contact_import_id = %(import)s AND contact.id = contact_id
            AND fingerprint = {FINGERPRINT}
            AND NOT EXISTS (SELECT FROM campaigns_membership WHERE contact_id = contact.id)
            AND NOT EXISTS (SELECT FROM campaigns_lookupresult WHERE contact_id = contact.id)
        RETURNING 1
    )
    SELECT count(*) FROM deleted
"""

# Locked first, so that the next statement sees a STOP that is being recorded just now.
# Another file's word is not looked for here: that file has deleted this one's note.
LIFT_OPT_OUTS = """
    SELECT count(*) FROM (
        SELECT FROM campaigns_suppression WHERE id IN (
            SELECT suppression_id FROM campaigns_importednumber WHERE contact_import_id = %(import)s
        )
        ORDER BY address FOR UPDATE
    ) locked;

    WITH lifted AS (
        DELETE FROM campaigns_suppression made USING campaigns_importednumber
        WHERE contact_import_id = %(import)s AND made.id = suppression_id AND NOT EXISTS (
            SELECT FROM campaigns_consentevent said
            WHERE said.address = made.address AND action = 'suppressed' AND said.kind = made.kind
                AND said.source <> 'import' AND NOT EXISTS (
                    SELECT FROM campaigns_consentevent unsaid
                    WHERE unsaid.address = said.address AND unsaid.action = 'lifted'
                        AND unsaid.kind = said.kind AND unsaid.id > said.id
                )
        ) AND NOT EXISTS (
            SELECT FROM campaigns_inboundmessage inbound
            WHERE inbound.address = made.address AND effect = 'opted_out'
                AND received_at >= made.created_at
        )
        RETURNING made.address, made.kind
    ), remembered AS (
        INSERT INTO campaigns_consentevent (action, address, kind, source, note, user_id)
        SELECT 'lifted', address, kind, 'operator', %(note)s, %(user)s FROM lifted
    )
    SELECT count(*) FROM lifted
"""


@dataclass
class Undone:
    deleted: int = 0  # contacts
    restored: int = 0  # contacts that got old values back
    removed: int = 0  # from the list
    returned: int = 0  # to the list
    lifted: int = 0  # opt-outs

    def __str__(self) -> str:
        return _(
            "Contacts deleted: %(deleted)d. Changed back: %(restored)d. Taken off the list: "
            "%(removed)d. Put back on it: %(returned)d. Opt-outs undone: %(lifted)d."
        ) % vars(self)


def can_undo(record: ContactImport) -> bool:
    return not _why_not(record)


@transaction.atomic
def undo(record: ContactImport, user: User | None, lift_opt_outs: bool = False) -> Undone:
    """`lift_opt_outs` lifts those that this file alone made."""
    if not sql.query("SELECT pg_try_advisory_xact_lock(%s)", [LOCK])[0][0]:
        raise ValidationError(_("A file is being imported. Try again when that has finished."))
    record.refresh_from_db()
    if reason := _why_not(record):
        raise ValidationError(reason)
    _check_not_sending(record)
    undone = _put_back(record, user, lift_opt_outs)
    record.numbers.all().delete()
    record.undone_at = timezone.now()
    record.save(update_fields=["undone_at"])
    if record.made_list and record.contact_list and _is_unused(record.contact_list, record):
        record.contact_list.delete()
        record.contact_list = None
    audit.record(audit.Action.IMPORTED, user, record, _("Undone. %s") % undone)
    if undone.lifted:
        audit.record(audit.Action.LIFTED, user, record, _("Opt-outs: %d") % undone.lifted)
    return undone


def forget_expired() -> None:
    expired = ContactImport.objects.filter(undo_until__lt=timezone.now())
    ImportedNumber.objects.filter(contact_import__in=expired).delete()


def _why_not(record: ContactImport) -> str:
    if record.undone_at:
        return _("This import has already been undone.")
    if record.status != ContactImport.Status.FINISHED:
        return _("Only a finished import can be undone.")
    if not record.undo_until or record.undo_until < timezone.now():
        return _("This import is too old to be undone.")
    return ""


def _check_not_sending(record: ContactImport) -> None:
    """Messages are written as they leave, from the contacts as they then are."""
    if not record.contact_list:
        return
    using = is_using([record.contact_list])
    active = [Campaign.Status.SCHEDULED, Campaign.Status.RUNNING, Campaign.Status.PAUSED]
    # An automation never finishes, and ends by itself for those whom the undoing takes off.
    sending = Campaign.objects.exclude(kind=Campaign.Kind.AUTOMATION)
    if campaign := sending.filter(using, status__in=active).first():
        raise ValidationError(
            _("The campaign “%s” uses this list. Cancel it, or let it finish.") % campaign
        )


def _put_back(record: ContactImport, user: User | None, lift_opt_outs: bool) -> Undone:
    assert record.undo_until
    params = {
        "import": record.pk,
        "until": record.undo_until,
        "finished": record.undo_until - ContactImport.UNDO_LIFE,
        "list": record.contact_list_id,
        "list_name": str(record.contact_list),
        "user": user.pk if user else None,
        "note": _("The import of %s was undone") % record.file_name,
        "details": list(DETAILS),
    }
    undone = Undone()
    sql.query(LOCK_CONTACTS, params)
    if record.contact_list:
        [(undone.removed,)] = sql.query(LEAVE_LIST, params)
        undone.returned = lists.add_members(
            record.contact_list, TO_PUT_BACK, Source.OPERATOR, user, params=params, welcomes=False
        )
    [(undone.restored,)] = sql.query(RESTORE_VALUES, params)
    [(undone.deleted,)] = sql.query(DELETE_CONTACTS, params)
    if lift_opt_outs:
        [(undone.lifted,)] = sql.query(LIFT_OPT_OUTS, params)
    return undone


def _is_unused(contact_list: ContactList, record: ContactImport) -> bool:
    """Whether nothing refers to it, be that a member, a campaign or a keyword."""
    for relation in ContactList._meta.get_fields(include_hidden=True):
        if isinstance(relation, ForeignObjectRel) and relation.one_to_many:
            rows = relation.field.model._base_manager.filter(**{relation.field.name: contact_list})
            if relation.field.model is ContactImport:
                rows = rows.exclude(pk=record.pk)
            if rows.exists():
                return False
    return True
