import uuid

import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.functions.datetime
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

# Decomposing parts a letter from its accents, which then go with the apostrophes and invisible
# marks. Letters that do not decompose are replaced one by one, which is quicker than translate().
FOLD = r"""
CREATE FUNCTION campaigns_fold(words text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF octet_length(words) = length(words) THEN
        RETURN replace(lower(words COLLATE "C"), '''', '');
    END IF;
    words := lower(regexp_replace(
        normalize(words, NFKD),
        '[''\u00ad\u02bc\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u200b-\u200f\u2018\u2019'
        '\u202a-\u202e\u2060-\u2069\ufeff]',
        '', 'g'
    ) COLLATE "default");
    IF octet_length(words) > length(words) THEN
        words := replace(replace(replace(words, 'ø', 'o'), 'æ', 'ae'), 'œ', 'oe');
        words := replace(replace(replace(words, 'ß', 'ss'), 'þ', 'th'), 'ð', 'd');
        words := replace(replace(replace(words, 'đ', 'd'), 'ł', 'l'), 'ı', 'i');
        words := replace(replace(replace(words, 'ħ', 'h'), 'ŧ', 't'), 'ŋ', 'n');
        words := replace(replace(words, 'ə', 'e'), 'ς', 'σ');
    END IF;
    RETURN words;
END $$
"""


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0002_triggers"),
        ("providers", "0002_release_0_2"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RunSQL([FOLD], ["DROP FUNCTION campaigns_fold"]),
        migrations.CreateModel(
            name="Automation",
            fields=[
                (
                    "campaign",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="automation",
                        serialize=False,
                        to="campaigns.campaign",
                    ),
                ),
                ("trigger", models.JSONField(verbose_name="trigger")),
                ("steps", models.JSONField(verbose_name="steps")),
                (
                    "ends_on_reply",
                    models.BooleanField(
                        default=False,
                        help_text="Someone who answers a step gets none of the later ones.",
                        verbose_name="stop when the person answers",
                    ),
                ),
                (
                    "daily_limit",
                    models.PositiveIntegerField(
                        help_text="At this many, the automation pauses itself and tells you.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="most messages a day",
                    ),
                ),
                ("known_steps", models.JSONField(db_default=[], default=list, editable=False)),
                ("restored_at", models.DateTimeField(editable=False, null=True)),
                ("done_until", models.DateTimeField(editable=False, null=True)),
                ("due_at", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "automation",
                "verbose_name_plural": "automations",
            },
        ),
        migrations.CreateModel(
            name="ChargeTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.DateTimeField()),
                ("keyword", models.CharField(max_length=101)),
                ("currency", models.CharField(max_length=3)),
                (
                    "billing",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("billed", "Billed"),
                            ("failed", "Not billed"),
                            ("refunded", "Refunded"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Click",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ("is_machine", models.BooleanField(db_default=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="ColumnChoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "keys",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Conversation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(db_collation="C", max_length=254, unique=True)),
                ("closed_up_to", models.BigIntegerField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="DateOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.TextField(unique=True)),
                ("is_day_first", models.BooleanField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Enrolment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(db_collation="C", max_length=254)),
                ("day", models.DateField()),
                ("value", models.TextField(db_default="")),
                ("began_at", models.DateTimeField()),
                (
                    "had",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(), db_default=[], size=None
                    ),
                ),
                ("newest_step", models.IntegerField()),
                ("last_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="GoLiveCheck",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("settings_digest", models.CharField(max_length=64)),
                ("message_ids", models.JSONField(default=dict)),
                ("verdicts", models.JSONField(default=dict)),
            ],
            options={
                "verbose_name": "go-live check",
                "verbose_name_plural": "go-live checks",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(db_collation="C", db_index=True, max_length=254)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("doubt", "The text may be an opt-out"),
                            ("stop", "The text is an opt-out, and may be from this number"),
                        ],
                        max_length=20,
                    ),
                ),
                ("is_sandbox", models.BooleanField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="ImportedNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(db_collation="C", max_length=16)),
                ("contact_id", models.BigIntegerField(null=True)),
                ("fingerprint", models.BigIntegerField(null=True)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                ("membership_id", models.BigIntegerField(null=True)),
                ("suppression_id", models.BigIntegerField(null=True)),
                ("was_removed", models.BooleanField(db_default=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="LinkCode",
            fields=[
                (
                    "code",
                    models.CharField(
                        db_collation="C", max_length=16, primary_key=True, serialize=False
                    ),
                ),
                ("values", models.JSONField(null=True)),
                ("clicked_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Occasion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(db_collation="C", max_length=100)),
                ("at", models.DateTimeField(verbose_name="time")),
                ("stale_at", models.DateTimeField(null=True)),
                (
                    "address",
                    models.CharField(
                        db_collation="C", db_default="", max_length=254, verbose_name="to"
                    ),
                ),
                ("values", models.JSONField(null=True)),
                ("appointment", models.DateTimeField(null=True)),
                ("is_removed", models.BooleanField(db_default=False)),
                ("address_hash", models.CharField(db_default="", max_length=64)),
                ("step", models.PositiveSmallIntegerField(null=True)),
                ("text", models.TextField(db_default="", verbose_name="text")),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Occurrence",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("at", models.DateTimeField(verbose_name="time")),
                ("cursor", models.BigIntegerField(default=0, null=True)),
                ("skipped", models.PositiveIntegerField(default=0, verbose_name="skipped")),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="OptOutLink",
            fields=[
                (
                    "code",
                    models.CharField(
                        db_collation="C", max_length=64, primary_key=True, serialize=False
                    ),
                ),
                ("address", models.CharField(blank=True, db_collation="C", max_length=254)),
                ("locked_address", models.BinaryField(null=True)),
                ("sender", models.CharField(blank=True, max_length=254)),
                ("is_sandbox", models.BooleanField(default=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), editable=False
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="PendingSignUp",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("ticket_hash", models.CharField(max_length=64, unique=True)),
                ("code_hash", models.CharField(max_length=64)),
                ("tries", models.PositiveSmallIntegerField(default=0)),
                ("address", models.CharField(db_collation="C", db_index=True, max_length=16)),
                ("values", models.JSONField(default=dict)),
                ("wording", models.TextField()),
                ("is_sandbox", models.BooleanField(default=False)),
                ("is_confirmed", models.BooleanField(default=False)),
                ("expires_at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="ReachedLimit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=30)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("until", models.DateTimeField()),
                ("wanted", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                ("released_to", models.BigIntegerField(default=0)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SandboxSuppression",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(db_collation="C", max_length=254)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opted_out", "Opted out"),
                            ("undeliverable", "Undeliverable"),
                            ("premium_barred", "Barred from premium messages"),
                            ("no_marketing", "Refuses direct marketing"),
                        ],
                        max_length=20,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Segment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("rules", models.JSONField(blank=True, default=list, verbose_name="rules")),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(),
                        editable=False,
                        verbose_name="created",
                    ),
                ),
            ],
            options={
                "verbose_name": "segment",
                "verbose_name_plural": "segments",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Sheet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                ("choices", models.JSONField(default=dict)),
                ("version", models.CharField(default="", max_length=32)),
                ("hidden_columns", models.JSONField(default=list)),
                ("headers", models.JSONField(default=list)),
                ("keys", models.JSONField(default=list)),
                ("is_day_first", models.BooleanField(null=True)),
                ("question", models.TextField(default="")),
                ("question_code", models.CharField(default="", max_length=20)),
                ("review", models.JSONField(null=True)),
                ("reviewed_at", models.DateTimeField(null=True)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(),
                        verbose_name="uploaded",
                    ),
                ),
                ("applied_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SheetRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(null=True, verbose_name="row")),
                ("cells", models.JSONField(db_default=[])),
                ("dates", models.JSONField(db_default={})),
                ("is_hidden", models.BooleanField(db_default=False)),
                (
                    "address",
                    models.CharField(
                        db_collation="C", db_default="", max_length=254, verbose_name="to"
                    ),
                ),
                ("country", models.CharField(db_default="", max_length=2)),
                ("values", models.JSONField(null=True)),
                ("appointment", models.DateTimeField(null=True)),
                ("at", models.DateTimeField(null=True, verbose_name="time")),
                ("stale_at", models.DateTimeField(null=True)),
                (
                    "change",
                    models.CharField(
                        choices=[
                            ("added", "Added"),
                            ("moved", "Moved"),
                            ("changed", "Corrected"),
                            ("unchanged", "Unchanged"),
                            ("kept", "Kept from the earlier file"),
                            ("cancelled", "Cancelled"),
                            ("gone", "Already sent"),
                            ("ended", "Already skipped or cancelled"),
                            ("doubtful", "May have been sent already"),
                            ("past", "Its time has passed"),
                            ("repeated", "Repeats another row"),
                            ("rejected", "Cannot be used"),
                        ],
                        db_default="",
                        max_length=10,
                    ),
                ),
                ("reason", models.CharField(db_default="", max_length=20)),
                ("detail", models.TextField(db_default="")),
                ("was_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SignUpAttempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(db_index=True, max_length=64)),
                ("client", models.CharField(db_index=True, max_length=64)),
                ("counts_for_number", models.BooleanField(default=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SignUpForm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "slug",
                    models.SlugField(
                        help_text="With “news” here, the page is at /join/news.",
                        unique=True,
                        verbose_name="end of the address",
                    ),
                ),
                (
                    "heading",
                    models.CharField(
                        blank=True,
                        help_text="If empty, the page says “Sign up for text messages”.",
                        max_length=100,
                        verbose_name="heading",
                    ),
                ),
                (
                    "wording",
                    models.TextField(
                        help_text="Say what you will send, how often, and how to stop it.",
                        max_length=2000,
                        verbose_name="what people agree to",
                    ),
                ),
                ("fields", models.JSONField(blank=True, default=list, verbose_name="fields")),
                (
                    "countries",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=2),
                        blank=True,
                        default=list,
                        help_text="Only their mobile numbers can sign up. If empty, your "
                        "organisation's.",
                        size=None,
                        verbose_name="countries",
                    ),
                ),
                (
                    "sender",
                    models.CharField(
                        blank=True,
                        help_text="If empty, the account's.",
                        max_length=20,
                        verbose_name="sender",
                    ),
                ),
                (
                    "number_limit",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="Codes from your other sign-up pages count too.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="codes for one number in 24 hours",
                    ),
                ),
                (
                    "client_limit",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Raise it for an event where everyone is on the same Wi-Fi.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="sign-ups from one network address in 24 hours",
                    ),
                ),
                (
                    "daily_limit",
                    models.PositiveIntegerField(
                        default=100,
                        help_text="Each can cost one text. At the limit, the page closes until "
                        "you open it.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="sign-ups in a day",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("closed", "Closed"),
                            ("at_limit", "Closed at its daily limit"),
                        ],
                        default="closed",
                        editable=False,
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "state_since",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="since"
                    ),
                ),
                ("counts_from", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "sign-up page",
                "verbose_name_plural": "sign-up pages",
            },
        ),
        migrations.CreateModel(
            name="TextTemplate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Recipients do not see this.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "text",
                    models.TextField(
                        help_text="{{name}} inserts a contact's field. {{name|friend}} has a "
                        "fallback.",
                        max_length=5000,
                        verbose_name="text",
                    ),
                ),
                (
                    "for_campaigns",
                    models.BooleanField(default=True, verbose_name="offer it in campaigns"),
                ),
                (
                    "for_replies",
                    models.BooleanField(
                        default=False, verbose_name="offer it as a reply in the inbox"
                    ),
                ),
            ],
            options={
                "verbose_name": "template",
                "verbose_name_plural": "templates",
                "ordering": [django.db.models.functions.text.Lower("name")],
            },
        ),
        migrations.CreateModel(
            name="TrackedLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(db_collation="C", max_length=32, unique=True)),
                ("url", models.TextField()),
                ("target", models.TextField()),
                ("tags", models.JSONField(blank=True, default=dict)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), editable=False
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Wait",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField(unique=True)),
                ("front", models.TextField()),
                ("since", models.DateTimeField()),
                ("seen_at", models.DateTimeField()),
                ("is_stalled", models.BooleanField(default=False)),
                ("problem", models.TextField(default="")),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="WorkingCopy",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("typed", models.JSONField(default=dict)),
                ("has_changes", models.BooleanField(default=True)),
                ("fingerprint", models.CharField(default="", max_length=64)),
                ("version", models.PositiveIntegerField(default=0)),
                ("tab", models.UUIDField(null=True)),
                ("edits", models.PositiveIntegerField(default=0)),
                ("saved_at", models.DateTimeField(auto_now=True)),
            ],
            options={
                "ordering": ["-saved_at"],
                "default_permissions": (),
            },
        ),
        migrations.AlterModelOptions(
            name="callback",
            options={
                "default_permissions": ("view", "change"),
                "verbose_name": "callback",
                "verbose_name_plural": "failed callbacks",
            },
        ),
        migrations.AlterModelOptions(
            name="contactimport",
            options={"verbose_name": "upload", "verbose_name_plural": "uploads"},
        ),
        migrations.AlterModelOptions(
            name="inboundmessage",
            options={
                "default_permissions": ("view", "change"),
                "verbose_name": "received text",
                "verbose_name_plural": "received texts",
            },
        ),
        migrations.AlterModelOptions(
            name="suppression",
            options={
                "verbose_name": "number not to text",
                "verbose_name_plural": "numbers not to text",
            },
        ),
        migrations.RemoveConstraint(
            model_name="message",
            name="once_in_a_campaign",
        ),
        migrations.RemoveConstraint(
            model_name="report",
            name="unmatched_once",
        ),
        migrations.AddField(
            model_name="apitoken",
            name="expires_at",
            field=models.DateTimeField(blank=True, null=True, verbose_name="expires"),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="scope",
            field=models.CharField(
                choices=[
                    ("all", "All that its user can do"),
                    ("send", "Only sending single texts"),
                    ("read", "Only reading"),
                ],
                db_default="all",
                max_length=10,
                verbose_name="may do",
            ),
        ),
        migrations.AddField(
            model_name="callback",
            name="retry_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="callback",
            name="senders",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(), db_default=[], default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="callback",
            name="set_aside_at",
            field=models.DateTimeField(null=True, verbose_name="set aside"),
        ),
        migrations.AddField(
            model_name="callback",
            name="tries",
            field=models.PositiveSmallIntegerField(db_default=0, default=0, verbose_name="tries"),
        ),
        migrations.AddField(
            model_name="campaign",
            name="kind",
            field=models.CharField(
                choices=[
                    ("lists", "Campaign"),
                    ("sheet", "Spreadsheet"),
                    ("automation", "Automation"),
                ],
                db_default="lists",
                default="lists",
                editable=False,
                max_length=10,
                verbose_name="kind",
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="link_tags",
            field=models.JSONField(blank=True, db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="campaign",
            name="messages_removed_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="campaign",
            name="track_links",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Each recipient gets their own short link. The report shows clicks.",
                verbose_name="shorten and count links",
            ),
        ),
        migrations.AddField(
            model_name="consentevent",
            name="wording",
            field=models.TextField(blank=True, db_default="", default="", verbose_name="agreed to"),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="check_result",
            field=models.JSONField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="conflicting_rows",
            field=models.JSONField(blank=True, db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="conflicts",
            field=models.PositiveIntegerField(
                db_default=0, default=0, verbose_name="repeats that disagree"
            ),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="hidden",
            field=models.PositiveIntegerField(db_default=0, default=0, verbose_name="hidden"),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="hidden_rows",
            field=models.CharField(
                blank=True,
                choices=[("skip", "Leave them out"), ("import", "Import them too")],
                db_default="",
                default="",
                max_length=10,
                verbose_name="hidden rows",
            ),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="made_list",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="not_opted_in",
            field=models.PositiveIntegerField(db_default=0, default=0, verbose_name="not opted in"),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="opted_out",
            field=models.PositiveIntegerField(db_default=0, default=0, verbose_name="opted out"),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="removed",
            field=models.PositiveIntegerField(db_default=0, default=0, verbose_name="removed"),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="replace",
            field=models.BooleanField(
                db_default=False, default=False, verbose_name="replace the members"
            ),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="start_automations",
            field=models.BooleanField(
                db_default=False, default=False, verbose_name="start automations"
            ),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="undo_until",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="undone_at",
            field=models.DateTimeField(
                blank=True, editable=False, null=True, verbose_name="undone"
            ),
        ),
        migrations.AddField(
            model_name="contactimport",
            name="values",
            field=models.JSONField(blank=True, db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="inboundmessage",
            name="candidates",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(max_length=16), db_default=[], default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="inboundmessage",
            name="due_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="inboundmessage",
            name="routed_by",
            field=models.CharField(db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="inboundmessage",
            name="sent_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="inboundpart",
            name="keyword",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AddField(
            model_name="membership",
            name="awaits_welcome",
            field=models.BooleanField(db_default=False, editable=False),
        ),
        # In two steps, so that those who are on a list already do not seem to join now.
        migrations.AddField(
            model_name="membership",
            name="joined_at",
            field=models.DateTimeField(editable=False, null=True, verbose_name="joined"),
        ),
        migrations.AlterField(
            model_name="membership",
            name="joined_at",
            field=models.DateTimeField(
                db_default=django.db.models.functions.datetime.Now(),
                editable=False,
                null=True,
                verbose_name="joined",
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="caller_reference",
            field=models.CharField(db_collation="C", max_length=200, null=True),
        ),
        migrations.AddField(
            model_name="preferences",
            name="country",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="A number without a country code is read as one of this country.",
                max_length=2,
                verbose_name="country",
            ),
        ),
        migrations.AddField(
            model_name="preferences",
            name="frequency_cap",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Whoever has had this many is left out. Leave empty for no cap.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
                verbose_name="most marketing messages to one person",
            ),
        ),
        migrations.AddField(
            model_name="preferences",
            name="frequency_days",
            field=models.PositiveSmallIntegerField(
                blank=True,
                db_default=7,
                default=7,
                help_text="Counted back from the moment of sending.",
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(366),
                ],
                verbose_name="within this many days",
            ),
        ),
        migrations.AddField(
            model_name="preferences",
            name="message_days",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Older messages are removed for good, with their numbers and statuses. "
                "Campaigns' totals, usage and revenue stay. At least 30. Leave empty to"
                " keep all messages.",
                null=True,
                validators=[django.core.validators.MinValueValidator(30)],
                verbose_name="days to keep sent messages",
            ),
        ),
        migrations.AddField(
            model_name="preferences",
            name="organisation_name",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="As the people whom you text know it.",
                max_length=100,
                verbose_name="organisation's name",
            ),
        ),
        migrations.AddField(
            model_name="preferences",
            name="time_zone",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="For the times on all pages, and for new campaigns.",
                max_length=64,
                verbose_name="time zone",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="part_id",
            field=models.TextField(db_default=""),
        ),
        migrations.AddField(
            model_name="submission",
            name="part_ids",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(), null=True, size=None
            ),
        ),
        migrations.AlterField(
            model_name="auditevent",
            name="action",
            field=models.CharField(
                choices=[
                    ("sent", "Sent"),
                    ("controlled", "Changed a started campaign or a message"),
                    ("approved", "Approved"),
                    ("refunded", "Refunded"),
                    ("imported", "Imported"),
                    ("contacts", "Changed several contacts"),
                    ("exported", "Exported"),
                    ("looked_up", "Looked up numbers"),
                    ("erased", "Erased a person"),
                    ("lifted", "Allowed texts again"),
                    ("account", "Changed an account"),
                    ("access", "Changed access"),
                    ("role", "Got a role from single sign-on"),
                    ("invited", "Invitation"),
                    ("password_reset", "Password reset"),
                    ("asked_for_code", "Was asked for the second factor"),
                    ("logged_in", "Logged in"),
                    ("login_failed", "Failed to log in"),
                    ("logged_out", "Logged out"),
                    ("settings", "Changed settings"),
                ],
                max_length=20,
                verbose_name="what",
            ),
        ),
        migrations.AlterField(
            model_name="consentevent",
            name="action",
            field=models.CharField(
                choices=[
                    ("suppressed", "Put on “Do not text”"),
                    ("lifted", "Texts allowed again"),
                    ("joined", "Joined a list"),
                    ("left", "Left a list"),
                ],
                max_length=20,
                verbose_name="what",
            ),
        ),
        migrations.AlterField(
            model_name="consentevent",
            name="source",
            field=models.CharField(
                choices=[
                    ("inbound", "A text from the person"),
                    ("gateway", "A gateway's code"),
                    ("operator", "An operator"),
                    ("import", "An imported file"),
                    ("link", "An opt-out link"),
                    ("lookup", "A look-up"),
                    ("sign_up", "A sign-up page"),
                ],
                max_length=20,
                verbose_name="source",
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="kind",
            field=models.CharField(
                choices=[
                    ("campaign", "Campaign"),
                    ("single", "Single message"),
                    ("test", "Test"),
                    ("reply", "Reply"),
                    ("automatic", "Automatic reply"),
                    ("sign_up", "Sign-up code"),
                    ("confirmation", "Answer to STOP or HELP"),
                ],
                db_default="campaign",
                max_length=12,
                verbose_name="kind",
            ),
        ),
        migrations.AlterField(
            model_name="message",
            name="reason",
            field=models.CharField(
                choices=[
                    ("ok", "No problem"),
                    ("in_transit", "On its way"),
                    ("invalid_number", "Not a valid number"),
                    ("unknown_subscriber", "Number not in use"),
                    ("phone_unreachable", "Phone off or out of coverage"),
                    ("phone_problem", "The phone could not take the message"),
                    ("recipient_barred", "Recipient is barred"),
                    ("opted_out", "Opted out"),
                    ("held", "May have opted out"),
                    ("suppressed", "Number is suppressed"),
                    ("no_marketing", "Refuses direct marketing"),
                    ("expired", "Expired before it was delivered"),
                    ("premium_barred", "Recipient cannot get premium messages"),
                    ("recipient_funds", "Recipient is out of credit or at a spending limit"),
                    ("billing_failed", "The recipient could not be charged"),
                    ("invalid_price", "Price not accepted"),
                    ("invalid_sender", "Sender not accepted"),
                    ("invalid_content", "Content not accepted"),
                    ("too_long", "Too long for the gateway"),
                    ("unsupported", "The gateway cannot carry this"),
                    ("invalid_request", "The gateway did not accept the request"),
                    ("filtered", "Blocked by a filter"),
                    ("duplicate", "Blocked as a repeat"),
                    ("missing_field", "A field in the text has no value"),
                    ("credentials", "Wrong user name or password"),
                    ("no_credit", "The account is out of credit"),
                    ("account_blocked", "The account is closed or lacks access"),
                    ("account_settings", "The account's settings are wrong"),
                    ("throttled", "Sending too fast"),
                    ("no_route", "No route to this number"),
                    ("operator_rejected", "Rejected by the mobile operator"),
                    ("operator_error", "Fault at the mobile operator"),
                    ("gateway_error", "Fault at the gateway"),
                    ("gateway_unreachable", "The gateway could not be reached"),
                    ("no_answer", "No clear answer from the gateway"),
                    ("interrupted", "Sending was interrupted"),
                    ("incomplete", "Only some parts went out"),
                    ("no_report", "No delivery report came"),
                    ("cancelled", "Cancelled"),
                    ("deadline", "The deadline passed"),
                    ("not_withdrawn", "Could not be withdrawn"),
                    ("contact_deleted", "The contact was deleted"),
                    ("left_list", "Left the list"),
                    ("contact_changed", "The contact's number or address was changed"),
                    ("stale", "Its time had passed"),
                    ("answered", "Answered an earlier step"),
                    ("texted_enough", "Has had the most marketing texts allowed"),
                    ("account_limit", "The account has reached its limit"),
                    ("other", "Other cause"),
                ],
                db_default="",
                max_length=20,
                verbose_name="reason",
            ),
        ),
        migrations.AlterField(
            model_name="preferences",
            name="log_days",
            field=models.PositiveSmallIntegerField(
                default=14,
                help_text="Requests, replies and callbacks. Messages and their statuses stay.",
                validators=[django.core.validators.MinValueValidator(1)],
                verbose_name="days to keep what was sent to and from gateways",
            ),
        ),
        migrations.AlterField(
            model_name="suppression",
            name="source",
            field=models.CharField(
                choices=[
                    ("inbound", "A text from the person"),
                    ("gateway", "A gateway's code"),
                    ("operator", "An operator"),
                    ("import", "An imported file"),
                    ("link", "An opt-out link"),
                    ("lookup", "A look-up"),
                    ("sign_up", "A sign-up page"),
                ],
                max_length=20,
                verbose_name="source",
            ),
        ),
        migrations.AlterField(
            model_name="webhook",
            name="events",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(
                    choices=[
                        ("message.finished", "Final statuses of messages"),
                        ("inbound.received", "Received texts"),
                        ("suppression.added", "Opt-outs and other numbers not to text"),
                        ("suppression.lifted", "Numbers that may be texted again"),
                        ("campaign.finished", "Finished or cancelled campaigns"),
                        ("link.clicked", "First clicks on tracked links"),
                    ],
                    max_length=40,
                ),
                blank=True,
                default=list,
                size=None,
                verbose_name="events",
            ),
        ),
        migrations.AlterField(
            model_name="webhookdelivery",
            name="event",
            field=models.CharField(
                choices=[
                    ("message.finished", "Final statuses of messages"),
                    ("inbound.received", "Received texts"),
                    ("suppression.added", "Opt-outs and other numbers not to text"),
                    ("suppression.lifted", "Numbers that may be texted again"),
                    ("campaign.finished", "Finished or cancelled campaigns"),
                    ("link.clicked", "First clicks on tracked links"),
                    ("inbound.forwarded", "Forwarded message"),
                    ("webhook.test", "Test"),
                ],
                max_length=40,
                verbose_name="type",
            ),
        ),
        migrations.AlterField(
            model_name="webhookevent",
            name="event",
            field=models.CharField(
                choices=[
                    ("message.finished", "Final statuses of messages"),
                    ("inbound.received", "Received texts"),
                    ("suppression.added", "Opt-outs and other numbers not to text"),
                    ("suppression.lifted", "Numbers that may be texted again"),
                    ("campaign.finished", "Finished or cancelled campaigns"),
                    ("link.clicked", "First clicks on tracked links"),
                    ("inbound.forwarded", "Forwarded message"),
                    ("webhook.test", "Test"),
                ],
                max_length=40,
            ),
        ),
        migrations.AlterField(
            model_name="withdrawal",
            name="reason",
            field=models.CharField(
                choices=[
                    ("ok", "No problem"),
                    ("in_transit", "On its way"),
                    ("invalid_number", "Not a valid number"),
                    ("unknown_subscriber", "Number not in use"),
                    ("phone_unreachable", "Phone off or out of coverage"),
                    ("phone_problem", "The phone could not take the message"),
                    ("recipient_barred", "Recipient is barred"),
                    ("opted_out", "Opted out"),
                    ("held", "May have opted out"),
                    ("suppressed", "Number is suppressed"),
                    ("no_marketing", "Refuses direct marketing"),
                    ("expired", "Expired before it was delivered"),
                    ("premium_barred", "Recipient cannot get premium messages"),
                    ("recipient_funds", "Recipient is out of credit or at a spending limit"),
                    ("billing_failed", "The recipient could not be charged"),
                    ("invalid_price", "Price not accepted"),
                    ("invalid_sender", "Sender not accepted"),
                    ("invalid_content", "Content not accepted"),
                    ("too_long", "Too long for the gateway"),
                    ("unsupported", "The gateway cannot carry this"),
                    ("invalid_request", "The gateway did not accept the request"),
                    ("filtered", "Blocked by a filter"),
                    ("duplicate", "Blocked as a repeat"),
                    ("missing_field", "A field in the text has no value"),
                    ("credentials", "Wrong user name or password"),
                    ("no_credit", "The account is out of credit"),
                    ("account_blocked", "The account is closed or lacks access"),
                    ("account_settings", "The account's settings are wrong"),
                    ("throttled", "Sending too fast"),
                    ("no_route", "No route to this number"),
                    ("operator_rejected", "Rejected by the mobile operator"),
                    ("operator_error", "Fault at the mobile operator"),
                    ("gateway_error", "Fault at the gateway"),
                    ("gateway_unreachable", "The gateway could not be reached"),
                    ("no_answer", "No clear answer from the gateway"),
                    ("interrupted", "Sending was interrupted"),
                    ("incomplete", "Only some parts went out"),
                    ("no_report", "No delivery report came"),
                    ("cancelled", "Cancelled"),
                    ("deadline", "The deadline passed"),
                    ("not_withdrawn", "Could not be withdrawn"),
                    ("contact_deleted", "The contact was deleted"),
                    ("left_list", "Left the list"),
                    ("contact_changed", "The contact's number or address was changed"),
                    ("stale", "Its time had passed"),
                    ("answered", "Answered an earlier step"),
                    ("texted_enough", "Has had the most marketing texts allowed"),
                    ("account_limit", "The account has reached its limit"),
                    ("other", "Other cause"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddIndex(
            model_name="auditevent",
            index=models.Index(fields=["action", "at"], name="audit_by_action"),
        ),
        migrations.AddIndex(
            model_name="inboundmessage",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["id"], name="inbound_due"
            ),
        ),
        migrations.AddIndex(
            model_name="membership",
            index=models.Index(
                condition=models.Q(("awaits_welcome", True)), fields=["id"], name="membership_new"
            ),
        ),
        migrations.AddIndex(
            model_name="submission",
            index=django.contrib.postgres.indexes.GinIndex(
                condition=models.Q(("part_ids__isnull", False)),
                fastupdate=False,
                fields=["part_ids"],
                name="submission_part_ids",
            ),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.UniqueConstraint(
                condition=models.Q(("submission", None)),
                fields=(
                    "gateway_id",
                    "reference",
                    "account",
                    "part",
                    "delivery",
                    "code",
                    "address",
                    "part_id",
                ),
                name="unmatched_once",
            ),
        ),
        migrations.AddField(
            model_name="chargetotal",
            name="campaign",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="click",
            name="message",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="clicks",
                to="campaigns.message",
            ),
        ),
        migrations.AddField(
            model_name="columnchoice",
            name="user",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="conversation",
            name="assignee",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="campaign",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="enrolments",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="contact",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="campaigns.contact",
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="message",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="campaigns.message",
            ),
        ),
        migrations.AddField(
            model_name="golivecheck",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="go_live_checks",
                to="providers.account",
            ),
        ),
        migrations.AddField(
            model_name="hold",
            name="inbound",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="holds",
                to="campaigns.inboundmessage",
            ),
        ),
        migrations.AddField(
            model_name="importednumber",
            name="contact_import",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="numbers",
                to="campaigns.contactimport",
            ),
        ),
        migrations.AddField(
            model_name="linkcode",
            name="message",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="link_codes",
                to="campaigns.message",
            ),
        ),
        migrations.AddField(
            model_name="occasion",
            name="campaign",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="occasions",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="occasion",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="messages",
                to="campaigns.occasion",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("occasion__isnull", False)),
                fields=["occasion"],
                name="message_by_occasion",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("caller_reference__isnull", False)),
                fields=["caller_reference", "id"],
                name="message_by_reference",
            ),
        ),
        migrations.AddConstraint(
            model_name="message",
            constraint=models.UniqueConstraint(
                models.F("address"),
                models.F("campaign"),
                django.db.models.functions.comparison.Coalesce(
                    "occasion", 0, output_field=models.BigIntegerField()
                ),
                name="once_for_an_occasion",
            ),
        ),
        migrations.AddField(
            model_name="occurrence",
            name="campaign",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="occurrences",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddIndex(
            model_name="optoutlink",
            index=models.Index(fields=["address"], name="opt_out_link_by_address"),
        ),
        migrations.AddField(
            model_name="reachedlimit",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="providers.account",
            ),
        ),
        migrations.AddConstraint(
            model_name="sandboxsuppression",
            constraint=models.UniqueConstraint(
                fields=("address", "kind"), name="suppressed_once_in_sandbox"
            ),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="segment_name_is_unique",
                violation_error_message="There is already a segment with this name.",
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="excluded_segments",
            field=models.ManyToManyField(
                blank=True,
                related_name="excluded_by",
                to="campaigns.segment",
                verbose_name="leave out anyone in",
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="segments",
            field=models.ManyToManyField(
                blank=True,
                related_name="campaigns",
                to="campaigns.segment",
                verbose_name="segments",
            ),
        ),
        migrations.AddField(
            model_name="sheet",
            name="campaign",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="sheets",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="sheetrow",
            name="occasion",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="campaigns.occasion",
            ),
        ),
        migrations.AddField(
            model_name="sheetrow",
            name="sheet",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="rows",
                to="campaigns.sheet",
            ),
        ),
        migrations.AddField(
            model_name="signupform",
            name="account",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="providers.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="signupform",
            name="contact_list",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="sign_up_form",
                to="campaigns.contactlist",
                verbose_name="list",
            ),
        ),
        migrations.AddField(
            model_name="signupattempt",
            name="form",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="attempts",
                to="campaigns.signupform",
            ),
        ),
        migrations.AddField(
            model_name="pendingsignup",
            name="form",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="pending",
                to="campaigns.signupform",
            ),
        ),
        migrations.AddConstraint(
            model_name="texttemplate",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="template_name_is_unique",
                violation_error_message="There is already a template with this name.",
            ),
        ),
        migrations.AddField(
            model_name="trackedlink",
            name="campaign",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="links",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="linkcode",
            name="link",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="codes",
                to="campaigns.trackedlink",
            ),
        ),
        migrations.AddField(
            model_name="click",
            name="link",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="clicks",
                to="campaigns.trackedlink",
            ),
        ),
        migrations.AddField(
            model_name="workingcopy",
            name="campaign",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="working_copy",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddField(
            model_name="workingcopy",
            name="saved_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddIndex(
            model_name="enrolment",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)),
                fields=["campaign", "due_at"],
                name="enrolment_due",
            ),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.UniqueConstraint(
                fields=("address", "campaign", "day"), name="enrolled_once"
            ),
        ),
        migrations.AddIndex(
            model_name="occasion",
            index=models.Index(
                condition=models.Q(("address", ""), _negated=True),
                fields=["address"],
                name="occasion_address",
            ),
        ),
        migrations.AddConstraint(
            model_name="occasion",
            constraint=models.UniqueConstraint(fields=("campaign", "key"), name="occasion_once"),
        ),
        migrations.AddIndex(
            model_name="occurrence",
            index=models.Index(
                condition=models.Q(("cursor__isnull", False)),
                fields=["campaign"],
                name="occurrence_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="occurrence",
            constraint=models.UniqueConstraint(fields=("campaign", "day"), name="once_a_day"),
        ),
        migrations.AddConstraint(
            model_name="reachedlimit",
            constraint=models.UniqueConstraint(
                fields=("account", "name", "amount", "until"), name="limit_reached_once"
            ),
        ),
        migrations.AddField(
            model_name="contact",
            name="search_text",
            field=models.GeneratedField(
                db_persist=True,
                expression=models.Func(
                    models.Func(
                        "fields", template="jsonb_path_query_array(%(expressions)s, '$.*')::text"
                    ),
                    "email",
                    arg_joiner=" || ",
                    function="campaigns_fold",
                    output_field=models.TextField(),
                ),
                output_field=models.TextField(),
            ),
        ),
        migrations.AddConstraint(
            model_name="sheet",
            constraint=models.UniqueConstraint(
                condition=models.Q(("applied_at", None)),
                fields=("campaign",),
                name="one_sheet_waits",
            ),
        ),
        migrations.AddIndex(
            model_name="sheetrow",
            index=models.Index(fields=["sheet", "number"], name="sheet_row_number"),
        ),
        migrations.AddIndex(
            model_name="linkcode",
            index=models.Index(
                condition=models.Q(("clicked_at__isnull", False)),
                fields=["link", "clicked_at"],
                name="link_code_clicked",
            ),
        ),
        migrations.AddConstraint(
            model_name="click",
            constraint=models.UniqueConstraint(
                fields=("message", "link", "is_machine"), name="click_once"
            ),
        ),
    ]
