"""Keeping a form that was opened before someone else's change from silently undoing it."""

import json
from typing import Any

from django import forms
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

VERSION = "version_shown"


class RefusesStale(forms.BaseModelForm[Any]):
    """The page has to post `version` back, as smsdesk/version.html does."""

    def version(self) -> str:
        stored = {name: self.initial.get(name) for name in self.fields}
        written = json.dumps(
            stored, sort_keys=True, default=lambda row: str(getattr(row, "pk", row))
        )
        return salted_hmac(VERSION, written).hexdigest()

    def full_clean(self) -> None:
        super().full_clean()
        shown = self.data.get(VERSION)
        if shown and not self.instance._state.adding and shown != self.version():
            problem = _(
                "Nothing was saved, as this was changed elsewhere after you opened it. Open the "
                "page in a new tab to see that change, or save again to replace it."
            )
            self.add_error(None, problem)
