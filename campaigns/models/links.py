from django.db import models
from django.db.models.functions import Now

from campaigns.models.campaigns import Campaign
from campaigns.models.messages import Message


class OptOutLink(models.Model):
    """Whom a code opts out. It has no tie to a contact, message or account, so as to outlive them.

    Once the person is erased, `code` is a hash of the code, and only the code opens the address.
    """

    code = models.CharField(primary_key=True, max_length=64, db_collation="C")
    address = models.CharField(max_length=254, db_collation="C", blank=True)
    locked_address = models.BinaryField(null=True)
    sender = models.CharField(max_length=254, blank=True)
    is_sandbox = models.BooleanField(default=False)
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["address"], name="opt_out_link_by_address")]

    def __str__(self) -> str:
        return "opt-out link"


class TrackedLink(models.Model):
    """A URL in a campaign's text, or in a single message. It is stored when it is first sent."""

    # A hash of the campaign, URL and tags, by which sending finds it even if the campaign is None.
    key = models.CharField(max_length=32, db_collation="C", unique=True)
    # A constraint would have the claim, which holds messages, wait for the campaign's lock.
    campaign = models.ForeignKey(
        Campaign, models.SET_NULL, null=True, related_name="links", db_constraint=False
    )
    # As the operator wrote it. It may have placeholders, and may lack its scheme.
    url = models.TextField()
    # Where it leads, in the same form: `url`, until an operator corrects it.
    target = models.TextField()
    tags = models.JSONField(default=dict, blank=True)  # as `Campaign.link_tags`
    created_at = models.DateTimeField(db_default=Now(), editable=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.url


class LinkCode(models.Model):
    """One recipient's short link. Sending pays for every index and constraint here."""

    code = models.CharField(primary_key=True, max_length=16, db_collation="C")
    link = models.ForeignKey(
        TrackedLink, models.DO_NOTHING, related_name="codes", db_index=False, db_constraint=False
    )
    # None if its clicks do not count: in a test message, or after erasure or retention.
    message = models.ForeignKey(
        Message, models.DO_NOTHING, null=True, related_name="link_codes", db_constraint=False
    )
    # What the recipient had for the URL's placeholders, by key. None if it has none.
    values = models.JSONField(null=True)
    clicked_at = models.DateTimeField(null=True)  # first, by a person

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(
                fields=["link", "clicked_at"],
                condition=models.Q(clicked_at__isnull=False),
                name="link_code_clicked",
            )
        ]

    def __str__(self) -> str:
        return "short link"


class Click(models.Model):
    """The first opening of a message's link by a person, or the first by a machine."""

    link = models.ForeignKey(
        TrackedLink, models.DO_NOTHING, related_name="clicks", db_constraint=False
    )
    message = models.ForeignKey(
        Message,
        models.DO_NOTHING,
        null=True,
        related_name="clicks",
        db_index=False,
        db_constraint=False,
    )
    at = models.DateTimeField(db_default=Now())
    is_machine = models.BooleanField(db_default=False)  # a phone's preview, or a scanner

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["message", "link", "is_machine"], name="click_once")
        ]

    def __str__(self) -> str:
        return "click"
