import django.contrib.postgres.fields
import django.core.validators
import django.db.models.functions.text
import django.utils.timezone
import providers.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Account',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100, verbose_name='name')),
                ('provider_key', models.CharField(max_length=30, verbose_name='gateway')),
                ('settings', models.JSONField(default=dict, editable=False)),
                ('sealed_secrets', models.TextField(default='', editable=False)),
                ('callback_secret', models.CharField(default=providers.models.new_callback_secret, editable=False, max_length=32)),
                ('sender', models.CharField(blank=True, help_text='The name or number that new campaigns and test messages come from.', max_length=20, verbose_name='default sender')),
                ('countries', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(max_length=2), blank=True, default=list, help_text='Send only to these countries. Leave empty to send everywhere.', size=None, verbose_name='countries')),
                ('currency', models.CharField(blank=True, help_text='What the gateway bills you in, as a code like NOK or EUR.', max_length=3, validators=[django.core.validators.RegexValidator('^[A-Z]{3}\\Z', 'Give a three-letter code like NOK or EUR.')], verbose_name='currency')),
                ('price', models.DecimalField(blank=True, decimal_places=4, max_digits=8, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='price of an SMS part')),
                ('country_prices', models.JSONField(blank=True, default=dict)),
                ('mms_price', models.DecimalField(blank=True, decimal_places=4, max_digits=8, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='price of an MMS')),
                ('email_price', models.DecimalField(blank=True, decimal_places=4, max_digits=8, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='price of an e-mail')),
                ('callback_networks', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(max_length=49), blank=True, default=list, size=None)),
                ('is_sandbox', models.BooleanField(default=False, editable=False, verbose_name='sandbox')),
                ('paused_at', models.DateTimeField(editable=False, null=True)),
                ('pause_reason', models.TextField(default='', editable=False)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name='created')),
                ('retired_at', models.DateTimeField(editable=False, null=True)),
            ],
            options={
                'verbose_name': 'account',
                'verbose_name_plural': 'accounts',
                'ordering': ['name'],
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('name'), name='account_name_is_unique', violation_error_message='There is already an account with this name.')],
            },
        ),
    ]
