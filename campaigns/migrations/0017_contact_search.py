import django.contrib.postgres.fields
import django.db.models.deletion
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
        ("campaigns", "0016_organisation"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RunSQL([FOLD], ["DROP FUNCTION campaigns_fold"]),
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
                    ("lifted", "Lifted a suppression"),
                    ("account", "Changed an account"),
                    ("access", "Changed access"),
                    ("settings", "Changed settings"),
                ],
                max_length=20,
                verbose_name="what",
            ),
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
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
