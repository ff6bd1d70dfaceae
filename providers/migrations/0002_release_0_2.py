import django.core.validators
import django.db.models.deletion
import django.db.models.functions.datetime
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("providers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AccountBalance",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="balance",
                        serialize=False,
                        to="providers.account",
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=6, max_digits=20, null=True)),
                ("currency", models.CharField(default="", max_length=20)),
                ("fetched_at", models.DateTimeField(null=True)),
                (
                    "due_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                ("problem", models.TextField(default="")),
                ("alert_below", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("has_alerted", models.BooleanField(default=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AlterModelOptions(
            name="account",
            options={
                "ordering": ["is_sandbox", "name"],
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
            },
        ),
        migrations.AddField(
            model_name="account",
            name="daily_cost_limit",
            field=models.DecimalField(
                blank=True,
                decimal_places=2,
                max_digits=12,
                null=True,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="daily cost limit",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="daily_message_limit",
            field=models.PositiveIntegerField(
                blank=True, null=True, verbose_name="daily message limit"
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="monthly_cost_limit",
            field=models.DecimalField(
                blank=True,
                decimal_places=2,
                max_digits=12,
                null=True,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="monthly cost limit",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="monthly_message_limit",
            field=models.PositiveIntegerField(
                blank=True, null=True, verbose_name="monthly message limit"
            ),
        ),
        migrations.CreateModel(
            name="FailedCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("connection", "Checking the connection"),
                            ("callbacks", "Giving the gateway the callback URLs"),
                        ],
                        max_length=10,
                    ),
                ),
                ("problem", models.TextField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="failed_checks",
                        to="providers.account",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("account", "step"), name="failed_once")
                ],
            },
        ),
    ]
