from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower, Now
from django.utils.translation import gettext_lazy as _


class Contact(models.Model):
    """A person, known by their mobile number."""

    phone = models.CharField(_("phone"), max_length=16, db_collation="C", unique=True)  # E.164
    country = models.CharField(_("country"), max_length=2, editable=False)
    email = models.EmailField(_("e-mail"), blank=True, db_default="", default="")
    operator = models.CharField(
        _("mobile operator"), max_length=50, blank=True, db_default="", default=""
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        blank=True,
        db_default="",
        default="",
        help_text=_("Like Europe/Oslo. If empty, it is taken from the number."),
    )
    fields = models.JSONField(_("fields"), default=dict, blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)
    # The fields' values and the e-mail address, in lower case and without accents. It has no
    # index: one for parts of words needs an extension, and would slow every import.
    search_text = models.GeneratedField(
        expression=models.Func(
            models.Func("fields", template="jsonb_path_query_array(%(expressions)s, '$.*')::text"),
            "email",
            function="campaigns_fold",
            arg_joiner=" || ",
            output_field=models.TextField(),
        ),
        output_field=models.TextField(),
        db_persist=True,
    )

    class Meta:
        verbose_name = _("contact")
        verbose_name_plural = _("contacts")

    def __str__(self) -> str:
        return self.phone


class ContactList(models.Model):
    name = models.CharField(_("name"), max_length=100)
    contacts: "models.ManyToManyField[Contact, Membership]" = models.ManyToManyField(
        Contact, through="Membership", related_name="lists"
    )
    # The keys of the fields that have been imported into the list, in the order of their columns.
    field_keys = ArrayField(models.TextField(), default=list, editable=False)
    created_at = models.DateTimeField(_("created"), db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("list")
        verbose_name_plural = _("lists")
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"),
                name="list_name_is_unique",
                violation_error_message=_("There is already a list with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    contact_list = models.ForeignKey(
        ContactList, models.CASCADE, verbose_name=_("list"), db_index=False
    )
    contact = models.ForeignKey(Contact, models.CASCADE, verbose_name=_("contact"))
    # None for those who joined before this was recorded.
    joined_at = models.DateTimeField(_("joined"), null=True, db_default=Now(), editable=False)
    # Until the automations that start on joining have seen it.
    awaits_welcome = models.BooleanField(db_default=False, editable=False)

    class Meta:
        verbose_name = _("membership")
        verbose_name_plural = _("memberships")
        constraints = [
            models.UniqueConstraint(fields=["contact_list", "contact"], name="once_on_a_list")
        ]
        indexes = [
            models.Index(
                fields=["id"], condition=models.Q(awaits_welcome=True), name="membership_new"
            )
        ]

    def __str__(self) -> str:
        return str(self.contact_list)


class DateOrder(models.Model):
    """An operator's answer to whether 03/04 in a contact's field is in March or in April."""

    key = models.TextField(unique=True)
    is_day_first = models.BooleanField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key


class ColumnChoice(models.Model):
    """The columns that a user wants in the contact list."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    keys = ArrayField(models.TextField(), default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return ", ".join(self.keys)
