import campaigns.models.campaigns
import campaigns.models.imports
import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('providers', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Contact',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('phone', models.CharField(db_collation='C', max_length=16, unique=True, verbose_name='phone')),
                ('country', models.CharField(editable=False, max_length=2, verbose_name='country')),
                ('email', models.EmailField(blank=True, db_default='', default='', max_length=254, verbose_name='e-mail')),
                ('operator', models.CharField(blank=True, db_default='', default='', max_length=50, verbose_name='mobile operator')),
                ('time_zone', models.CharField(blank=True, db_default='', default='', help_text='Like Europe/Oslo. If empty, it is taken from the number.', max_length=64, verbose_name='time zone')),
                ('fields', models.JSONField(blank=True, default=dict, verbose_name='fields')),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), editable=False, verbose_name='created')),
            ],
            options={
                'verbose_name': 'contact',
                'verbose_name_plural': 'contacts',
            },
        ),
        migrations.CreateModel(
            name='ContactList',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100, verbose_name='name')),
                ('field_keys', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, editable=False, size=None)),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), editable=False, verbose_name='created')),
            ],
            options={
                'verbose_name': 'list',
                'verbose_name_plural': 'lists',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Lane',
            fields=[
                ('account', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='lane', serialize=False, to='providers.account')),
                ('holder', models.CharField(default='', max_length=32)),
                ('held_until', models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ('setbacks', models.PositiveIntegerField(default=0)),
                ('rests_until', models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Webhook',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100, verbose_name='name')),
                ('url', models.CharField(max_length=2000, verbose_name='address')),
            ],
            options={
                'verbose_name': 'webhook',
                'verbose_name_plural': 'webhooks',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Callback',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('report', 'Report'), ('inbound', 'Inbound message')], max_length=10, verbose_name='kind')),
                ('method', models.CharField(max_length=10)),
                ('query', models.BinaryField(default=b'')),
                ('body', models.BinaryField(default=b'')),
                ('content_type', models.TextField(default='')),
                ('received_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name='received')),
                ('applied_at', models.DateTimeField(null=True, verbose_name='applied')),
                ('error', models.TextField(default='', verbose_name='problem')),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='providers.account', verbose_name='account')),
            ],
            options={
                'verbose_name': 'callback',
                'verbose_name_plural': 'unreadable callbacks',
                'default_permissions': ('view',),
            },
        ),
        migrations.CreateModel(
            name='ConsentEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('address', models.CharField(db_collation='C', db_index=True, max_length=254, verbose_name='number')),
                ('action', models.CharField(choices=[('suppressed', 'Suppressed'), ('lifted', 'Suppression lifted'), ('joined', 'Joined a list'), ('left', 'Left a list')], max_length=20, verbose_name='what')),
                ('kind', models.CharField(blank=True, choices=[('opted_out', 'Opted out'), ('undeliverable', 'Undeliverable'), ('premium_barred', 'Barred from premium messages')], max_length=20, verbose_name='kind')),
                ('source', models.CharField(choices=[('inbound', 'A text from the person'), ('gateway', "A gateway's code"), ('operator', 'An operator'), ('import', 'An imported file')], max_length=20, verbose_name='source')),
                ('note', models.TextField(blank=True, verbose_name='note')),
                ('at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name='when')),
                ('user', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name': 'consent event',
                'verbose_name_plural': 'consent events',
                'permissions': [('export_person', 'Can export everything held about a person'), ('erase_person', 'Can erase a person')],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='ContactImport',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('file', models.FileField(blank=True, upload_to=campaigns.models.imports.upload_path, verbose_name='file')),
                ('file_name', models.CharField(max_length=255, verbose_name='file')),
                ('list_name', models.CharField(blank=True, max_length=100, verbose_name='list')),
                ('region', models.CharField(blank=True, max_length=2, verbose_name='country')),
                ('sheet', models.CharField(blank=True, max_length=255, verbose_name='sheet')),
                ('accept_possible', models.BooleanField(default=False)),
                ('encoding', models.CharField(blank=True, max_length=40, verbose_name='encoding')),
                ('columns', models.JSONField(blank=True, default=dict)),
                ('header_row', models.PositiveSmallIntegerField(blank=True, null=True, verbose_name='header row')),
                ('do_not_contact', models.BooleanField(default=False)),
                ('status', models.CharField(choices=[('draft', 'Not started'), ('queued', 'Waiting'), ('running', 'Importing'), ('finished', 'Finished'), ('failed', 'Failed')], default='queued', max_length=10, verbose_name='status')),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('error', models.TextField(blank=True)),
                ('layout', models.JSONField(blank=True, default=dict)),
                ('created', models.PositiveIntegerField(default=0, verbose_name='new')),
                ('updated', models.PositiveIntegerField(default=0, verbose_name='updated')),
                ('duplicates', models.PositiveIntegerField(default=0, verbose_name='repeats')),
                ('rejected', models.PositiveIntegerField(default=0, verbose_name='rejected')),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), editable=False, verbose_name='uploaded')),
                ('contact_list', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='imports', to='campaigns.contactlist')),
            ],
            options={
                'verbose_name': 'import',
                'verbose_name_plural': 'imports',
            },
        ),
        migrations.CreateModel(
            name='Campaign',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='Recipients do not see this.', max_length=100, verbose_name='name')),
                ('status', models.CharField(choices=[('draft', 'Draft'), ('scheduled', 'Scheduled'), ('running', 'Running'), ('paused', 'Paused'), ('finished', 'Finished'), ('cancelled', 'Cancelled')], default='draft', editable=False, max_length=10, verbose_name='status')),
                ('countries', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(max_length=2), blank=True, default=list, size=None)),
                ('conditions', models.JSONField(blank=True, default=list)),
                ('sender', models.CharField(help_text='The name or number that recipients see.', max_length=20, verbose_name='sender')),
                ('text', models.TextField(help_text="{{name}} inserts a contact's field. {{name|friend}} has a fallback.", max_length=5000, verbose_name='text')),
                ('start_at', models.DateTimeField(blank=True, help_text='Leave empty to start when you confirm.', null=True, verbose_name='start at')),
                ('deadline', models.DateTimeField(blank=True, help_text='What is unsent by then is skipped.', null=True, verbose_name='deadline')),
                ('time_zone', models.CharField(default=campaigns.models.campaigns.installation_zone, max_length=64, verbose_name='time zone')),
                ('opens', models.TimeField(blank=True, help_text="In each recipient's own time zone.", null=True, verbose_name='send from')),
                ('closes', models.TimeField(blank=True, null=True, verbose_name='send until')),
                ('weekdays', django.contrib.postgres.fields.ArrayField(base_field=models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(7)]), blank=True, default=list, size=None)),
                ('pace', models.PositiveIntegerField(blank=True, help_text='Spreads the campaign out, so that answers do not all come at once.', null=True, validators=[django.core.validators.MinValueValidator(1)], verbose_name='messages an hour')),
                ('resends', models.PositiveSmallIntegerField(blank=True, default=0, help_text='Such as a phone that is switched off. Each is paid for, and waits an hour.', validators=[django.core.validators.MaxValueValidator(3)], verbose_name='resends after a temporary failure')),
                ('pause_reason', models.TextField(default='', editable=False)),
                ('attempts_judged', models.PositiveIntegerField(default=0, editable=False)),
                ('failures_judged', models.PositiveIntegerField(default=0, editable=False)),
                ('audience_cursor', models.BigIntegerField(default=0, editable=False, null=True)),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), editable=False, verbose_name='created')),
                ('started_at', models.DateTimeField(editable=False, null=True, verbose_name='started')),
                ('finished_at', models.DateTimeField(editable=False, null=True, verbose_name='finished')),
                ('created_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('excluded_lists', models.ManyToManyField(blank=True, related_name='excluded_by', to='campaigns.contactlist', verbose_name='leave out anyone on')),
                ('lists', models.ManyToManyField(related_name='campaigns', to='campaigns.contactlist', verbose_name='lists')),
            ],
            options={
                'verbose_name': 'campaign',
                'verbose_name_plural': 'campaigns',
                'ordering': ['-id'],
                'permissions': [('send_campaign', 'Can send campaigns and messages')],
            },
        ),
        migrations.CreateModel(
            name='DeliveryTally',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('period', models.DateTimeField(db_index=True)),
                ('messages', models.BigIntegerField()),
                ('is_folded', models.BooleanField(db_default=False)),
                ('within', models.PositiveIntegerField()),
                ('campaign', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='campaigns.campaign')),
            ],
            options={
                'abstract': False,
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Exchange',
            fields=[
                ('id', models.CharField(db_collation='C', max_length=30, primary_key=True, serialize=False)),
                ('request', models.TextField()),
                ('reply', models.TextField()),
                ('duration_ms', models.PositiveIntegerField()),
                ('at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
            ],
            options={
                'verbose_name': 'wire log',
                'verbose_name_plural': 'wire log',
                'default_permissions': ('view',),
                'indexes': [django.contrib.postgres.indexes.BrinIndex(fields=['at'], name='exchange_at')],
            },
        ),
        migrations.CreateModel(
            name='Keyword',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('word', models.CharField(max_length=50, verbose_name='word')),
                ('reply', models.TextField(blank=True, max_length=1000, verbose_name='reply')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='keywords', to='providers.account', verbose_name='account')),
                ('join_list', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='campaigns.contactlist', verbose_name='add the sender to')),
            ],
            options={
                'verbose_name': 'keyword',
                'verbose_name_plural': 'keywords',
                'ordering': ['word'],
            },
        ),
        migrations.CreateModel(
            name='InboundMessage',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(db_collation='C', max_length=64)),
                ('context', models.JSONField(default=dict)),
                ('address', models.CharField(db_collation='C', max_length=254, verbose_name='from')),
                ('to', models.CharField(default='', max_length=50, verbose_name='to')),
                ('text', models.TextField(verbose_name='text')),
                ('is_incomplete', models.BooleanField(default=False, verbose_name='a part never came')),
                ('operator', models.CharField(default='', max_length=50, verbose_name='mobile operator')),
                ('received_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name='received')),
                ('effect', models.CharField(choices=[('keyword', 'Keyword'), ('confirmed', 'Confirmed'), ('opted_out', 'Opted out'), ('opted_in', 'Subscribed again'), ('help', 'Asked for help')], default='', max_length=10, verbose_name='effect')),
                ('is_doubtful', models.BooleanField(default=False, verbose_name='needs a look')),
                ('read_at', models.DateTimeField(null=True, verbose_name='read')),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='providers.account', verbose_name='account')),
                ('callback', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='inbound_messages', to='campaigns.callback')),
                ('campaign', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='answers', to='campaigns.campaign', verbose_name='campaign')),
                ('keyword', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='campaigns.keyword', verbose_name='keyword')),
            ],
            options={
                'verbose_name': 'inbound message',
                'verbose_name_plural': 'inbound messages',
                'default_permissions': ('view', 'change'),
            },
        ),
        migrations.CreateModel(
            name='Membership',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('contact', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='campaigns.contact', verbose_name='contact')),
                ('contact_list', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, to='campaigns.contactlist', verbose_name='list')),
            ],
            options={
                'verbose_name': 'membership',
                'verbose_name_plural': 'memberships',
            },
        ),
        migrations.AddField(
            model_name='contactlist',
            name='contacts',
            field=models.ManyToManyField(related_name='lists', through='campaigns.Membership', to='campaigns.contact'),
        ),
        migrations.CreateModel(
            name='Message',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('campaign', 'Campaign'), ('single', 'Single message'), ('test', 'Test'), ('reply', 'Reply'), ('automatic', 'Automatic reply'), ('confirmation', 'Answer to STOP or HELP')], db_default='campaign', max_length=12, verbose_name='kind')),
                ('address', models.CharField(db_collation='C', max_length=254, null=True, verbose_name='to')),
                ('country', models.CharField(db_default='', max_length=2, verbose_name='country')),
                ('sender', models.CharField(db_default='', max_length=20, verbose_name='sender')),
                ('text', models.TextField(db_default='', verbose_name='text')),
                ('parts', models.PositiveSmallIntegerField(db_default=0, verbose_name='parts')),
                ('cost', models.DecimalField(db_default=0, decimal_places=4, max_digits=12, verbose_name='cost')),
                ('status', models.CharField(choices=[('queued', 'Queued'), ('sending', 'Sending'), ('sent', 'Sent'), ('delivered', 'Delivered'), ('failed', 'Failed'), ('unknown', 'Unknown'), ('skipped', 'Skipped'), ('cancelled', 'Cancelled')], db_default='queued', max_length=10, verbose_name='status')),
                ('reason', models.CharField(choices=[('ok', 'No problem'), ('in_transit', 'On its way'), ('invalid_number', 'Not a valid number'), ('unknown_subscriber', 'Number not in use'), ('phone_unreachable', 'Phone off or out of coverage'), ('phone_problem', 'The phone could not take the message'), ('recipient_barred', 'Recipient is barred'), ('opted_out', 'Opted out'), ('suppressed', 'Number is suppressed'), ('expired', 'Expired before it was delivered'), ('premium_barred', 'Recipient cannot get premium messages'), ('recipient_funds', 'Recipient is out of credit or at a spending limit'), ('billing_failed', 'The recipient could not be charged'), ('invalid_price', 'Price not accepted'), ('invalid_sender', 'Sender not accepted'), ('invalid_content', 'Content not accepted'), ('too_long', 'Too long for the gateway'), ('unsupported', 'The gateway cannot carry this'), ('invalid_request', 'The gateway did not accept the request'), ('filtered', 'Blocked by a filter'), ('duplicate', 'Blocked as a repeat'), ('missing_field', 'A field in the text has no value'), ('credentials', 'Wrong user name or password'), ('no_credit', 'The account is out of credit'), ('account_blocked', 'The account is closed or lacks access'), ('account_settings', "The account's settings are wrong"), ('throttled', 'Sending too fast'), ('no_route', 'No route to this number'), ('operator_rejected', 'Rejected by the mobile operator'), ('operator_error', 'Fault at the mobile operator'), ('gateway_error', 'Fault at the gateway'), ('gateway_unreachable', 'The gateway could not be reached'), ('no_answer', 'No clear answer from the gateway'), ('interrupted', 'Sending was interrupted'), ('incomplete', 'Only some parts went out'), ('no_report', 'No delivery report came'), ('cancelled', 'Cancelled'), ('deadline', 'The deadline passed'), ('contact_deleted', 'The contact was deleted'), ('other', 'Other cause')], db_default='', max_length=20, verbose_name='reason')),
                ('code_table', models.CharField(db_default='', max_length=20)),
                ('code', models.CharField(db_default='', max_length=40, verbose_name='code')),
                ('detail', models.TextField(db_default='', verbose_name='detail')),
                ('billing', models.CharField(choices=[('pending', 'Pending'), ('billed', 'Billed'), ('failed', 'Not billed'), ('refunded', 'Refunded')], db_default='', max_length=10, verbose_name='billing')),
                ('attempt', models.PositiveSmallIntegerField(db_default=0)),
                ('retries', models.PositiveSmallIntegerField(db_default=0)),
                ('resends', models.PositiveSmallIntegerField(db_default=0)),
                ('due_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), null=True)),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name='created')),
                ('sent_at', models.DateTimeField(null=True, verbose_name='sent')),
                ('finished_at', models.DateTimeField(null=True, verbose_name='finished')),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='providers.account', verbose_name='account')),
                ('campaign', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='campaigns.campaign', verbose_name='campaign')),
                ('contact', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='campaigns.contact')),
                ('in_reply_to', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='replies', to='campaigns.inboundmessage')),
            ],
            options={
                'verbose_name': 'message',
                'verbose_name_plural': 'messages',
                'default_permissions': ('view',),
            },
        ),
        migrations.AddField(
            model_name='inboundmessage',
            name='answers',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='answers', to='campaigns.message'),
        ),
        migrations.CreateModel(
            name='Poll',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('report', 'Report'), ('inbound', 'Inbound message')], max_length=10)),
                ('cursor', models.TextField(default='')),
                ('sweeps', models.PositiveIntegerField(default=0)),
                ('due_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ('problem', models.TextField(default='')),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='polls', to='providers.account')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Preferences',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('log_days', models.PositiveSmallIntegerField(default=14, help_text='Requests, replies and callbacks. Messages and their statuses stay.', validators=[django.core.validators.MinValueValidator(1)], verbose_name='days to keep the wire log')),
                ('text_days', models.PositiveSmallIntegerField(blank=True, help_text='Older texts, sent and received, are removed for good within an hour. Numbers, statuses and totals stay. Leave empty to keep all texts.', null=True, validators=[django.core.validators.MinValueValidator(1)], verbose_name='days to keep message texts')),
                ('rejected_row_days', models.PositiveSmallIntegerField(default=90, help_text='The rows that an import could not use.', validators=[django.core.validators.MinValueValidator(1)], verbose_name='days to keep rejected rows')),
            ],
            options={
                'verbose_name': 'preferences',
                'verbose_name_plural': 'preferences',
                'default_permissions': ('change',),
                'constraints': [models.CheckConstraint(condition=models.Q(('id', 1)), name='one_row')],
            },
        ),
        migrations.CreateModel(
            name='RejectedRow',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('row', models.PositiveIntegerField(verbose_name='row')),
                ('reason', models.TextField(verbose_name='reason')),
                ('cells', models.JSONField(default=list)),
                ('contact_import', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='rejected_rows', to='campaigns.contactimport')),
            ],
            options={
                'verbose_name': 'rejected row',
                'verbose_name_plural': 'rejected rows',
                'ordering': ['row'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Route',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveSmallIntegerField()),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='routes', to='providers.account')),
                ('campaign', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='routes', to='campaigns.campaign')),
            ],
            options={
                'ordering': ['position'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Submission',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('attempt', models.PositiveSmallIntegerField()),
                ('part', models.PositiveSmallIntegerField(db_default=0)),
                ('expected_reports', models.PositiveSmallIntegerField(db_default=1)),
                ('reference', models.CharField(db_collation='C', max_length=30)),
                ('gateway_id', models.CharField(db_collation='C', db_default='', max_length=200)),
                ('outcome', models.CharField(choices=[('accepted', 'Accepted'), ('refused', 'Refused'), ('not_sent', 'Not sent'), ('unknown', 'Unknown')], db_default='', max_length=10)),
                ('code_table', models.CharField(db_default='', max_length=20)),
                ('code', models.CharField(db_default='', max_length=40)),
                ('detail', models.TextField(db_default='')),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                ('account', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='providers.account')),
                ('exchange', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='campaigns.exchange')),
                ('message', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='submissions', to='campaigns.message')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(db_default='', max_length=200, verbose_name='our reference')),
                ('gateway_id', models.CharField(db_collation='C', db_default='', max_length=200, verbose_name="gateway's id")),
                ('address', models.CharField(db_default='', max_length=254, verbose_name='number')),
                ('part', models.SmallIntegerField(db_default=-1)),
                ('delivery', models.CharField(choices=[('pending', 'On its way'), ('delivered', 'Delivered'), ('failed', 'Failed')], max_length=10, verbose_name='delivery')),
                ('code_table', models.CharField(max_length=20)),
                ('code', models.CharField(max_length=40, verbose_name='code')),
                ('detail', models.TextField(db_default='', verbose_name='detail')),
                ('at', models.DateTimeField(verbose_name='time')),
                ('received_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), verbose_name='received')),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='providers.account', verbose_name='account')),
                ('callback', models.ForeignKey(db_constraint=False, db_index=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='reports', to='campaigns.callback')),
                ('submission', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='reports', to='campaigns.submission')),
            ],
            options={
                'verbose_name': 'unmatched report',
                'verbose_name_plural': 'unmatched reports',
                'default_permissions': ('view',),
            },
        ),
        migrations.CreateModel(
            name='Suppression',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('address', models.CharField(db_collation='C', max_length=254, verbose_name='number')),
                ('kind', models.CharField(choices=[('opted_out', 'Opted out'), ('undeliverable', 'Undeliverable'), ('premium_barred', 'Barred from premium messages')], default='opted_out', max_length=20, verbose_name='kind')),
                ('source', models.CharField(choices=[('inbound', 'A text from the person'), ('gateway', "A gateway's code"), ('operator', 'An operator'), ('import', 'An imported file')], max_length=20, verbose_name='source')),
                ('note', models.TextField(blank=True, verbose_name='note')),
                ('created_at', models.DateTimeField(db_default=django.db.models.functions.datetime.Now(), editable=False, verbose_name='since')),
            ],
            options={
                'verbose_name': 'suppression',
                'verbose_name_plural': 'suppressions',
                'constraints': [models.UniqueConstraint(fields=('address', 'kind'), name='suppressed_once')],
            },
        ),
        migrations.CreateModel(
            name='Tally',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('period', models.DateTimeField(db_index=True)),
                ('messages', models.BigIntegerField()),
                ('is_folded', models.BooleanField(db_default=False)),
                ('country', models.CharField(max_length=2)),
                ('status', models.CharField(max_length=10)),
                ('reason', models.CharField(max_length=20)),
                ('code_table', models.CharField(max_length=20)),
                ('code', models.CharField(max_length=40)),
                ('parts', models.BigIntegerField()),
                ('cost', models.DecimalField(decimal_places=4, max_digits=18)),
                ('account', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='providers.account')),
                ('campaign', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='campaigns.campaign')),
            ],
            options={
                'abstract': False,
                'default_permissions': (),
            },
        ),
        migrations.AddIndex(
            model_name='callback',
            index=models.Index(condition=models.Q(('applied_at', None)), fields=['kind', 'id'], name='callback_new'),
        ),
        migrations.AddIndex(
            model_name='callback',
            index=models.Index(condition=models.Q(('error', ''), _negated=True), fields=['id'], name='callback_unreadable'),
        ),
        migrations.AddIndex(
            model_name='callback',
            index=django.contrib.postgres.indexes.BrinIndex(fields=['received_at'], name='callback_received_at'),
        ),
        migrations.AddIndex(
            model_name='campaign',
            index=models.Index(fields=['status'], name='campaign_status'),
        ),
        migrations.AddConstraint(
            model_name='campaign',
            constraint=models.UniqueConstraint(django.db.models.functions.text.Lower('name'), name='campaign_name_is_unique', violation_error_message='There is already a campaign with this name.'),
        ),
        migrations.AddIndex(
            model_name='deliverytally',
            index=models.Index(condition=models.Q(('is_folded', False)), fields=['period'], name='deliverytally_unfolded'),
        ),
        migrations.AddConstraint(
            model_name='membership',
            constraint=models.UniqueConstraint(fields=('contact_list', 'contact'), name='once_on_a_list'),
        ),
        migrations.AddConstraint(
            model_name='contactlist',
            constraint=models.UniqueConstraint(django.db.models.functions.text.Lower('name'), name='list_name_is_unique', violation_error_message='There is already a list with this name.'),
        ),
        migrations.AddIndex(
            model_name='message',
            index=models.Index(fields=['campaign', 'status', 'id'], name='message_by_campaign'),
        ),
        migrations.AddIndex(
            model_name='message',
            index=models.Index(condition=models.Q(('status', 'queued')), fields=['account', 'campaign', 'due_at', 'id'], name='message_queue'),
        ),
        migrations.AddIndex(
            model_name='message',
            index=models.Index(condition=models.Q(('due_at__isnull', False), ('status__in', ['sending', 'sent', 'unknown'])), fields=['due_at'], name='message_waiting'),
        ),
        migrations.AddConstraint(
            model_name='message',
            constraint=models.UniqueConstraint(fields=('address', 'campaign'), name='once_in_a_campaign'),
        ),
        migrations.AddIndex(
            model_name='inboundmessage',
            index=models.Index(fields=['address', 'id'], name='inbound_by_address'),
        ),
        migrations.AddIndex(
            model_name='inboundmessage',
            index=models.Index(condition=models.Q(('read_at', None)), fields=['address'], name='inbound_unread'),
        ),
        migrations.AddIndex(
            model_name='inboundmessage',
            index=models.Index(condition=models.Q(('is_doubtful', True)), fields=['address'], name='inbound_doubtful'),
        ),
        migrations.AddConstraint(
            model_name='inboundmessage',
            constraint=models.UniqueConstraint(fields=('account', 'key'), name='received_once'),
        ),
        migrations.AddConstraint(
            model_name='poll',
            constraint=models.UniqueConstraint(fields=('account', 'kind'), name='polled_once'),
        ),
        migrations.AddConstraint(
            model_name='route',
            constraint=models.UniqueConstraint(fields=('campaign', 'account'), name='routed_once'),
        ),
        migrations.AddIndex(
            model_name='submission',
            index=models.Index(condition=models.Q(('gateway_id', ''), _negated=True), fields=['gateway_id'], name='submission_gateway_id'),
        ),
        migrations.AddConstraint(
            model_name='submission',
            constraint=models.UniqueConstraint(fields=('reference',), name='reference_is_unique'),
        ),
        migrations.AddConstraint(
            model_name='report',
            constraint=models.UniqueConstraint(fields=('submission', 'part', 'delivery', 'code_table', 'code'), name='reported_once'),
        ),
        migrations.AddConstraint(
            model_name='report',
            constraint=models.UniqueConstraint(condition=models.Q(('submission', None)), fields=('gateway_id', 'reference', 'account', 'part', 'delivery', 'code'), name='unmatched_once'),
        ),
        migrations.AddIndex(
            model_name='tally',
            index=models.Index(condition=models.Q(('is_folded', False)), fields=['period'], name='tally_unfolded'),
        ),
    ]
