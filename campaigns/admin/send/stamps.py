"""How the composer's page and its working copy are written into each other."""

from django import forms
from django.http import QueryDict

from campaigns.lifecycle.autosaving import Stamp, Typed

LARGEST = 2**31 - 1
# Posted with the form, but no part of the campaign.
NOT_KEPT = ("csrfmiddlewaretoken", "stamp-", "test_", "template-", "contact", "overwrite", "upload")


class StampForm(forms.Form):
    prefix = "stamp"

    draft = forms.UUIDField(required=False)
    campaign = forms.IntegerField(required=False, min_value=1)
    version = forms.IntegerField(required=False)
    fingerprint = forms.CharField(required=False)
    tab = forms.UUIDField(required=False)
    edits = forms.IntegerField(required=False, min_value=0, max_value=LARGEST)


def stamp_in(data: QueryDict) -> Stamp:
    """A part that is missing or unreadable gets its default."""
    form = StampForm(data)
    form.is_valid()
    return Stamp(**{name: value for name, value in form.cleaned_data.items() if value is not None})


def typed_in(data: QueryDict) -> Typed:
    # PostgreSQL stores no NUL.
    return {
        name: [value.replace("\0", "") for value in values]
        for name, values in data.lists()
        if not name.startswith(NOT_KEPT) and "\0" not in name
    }


def as_posted(typed: Typed) -> QueryDict:
    data = QueryDict(mutable=True)
    for name, values in typed.items():
        data.setlist(name, values)
    return data
