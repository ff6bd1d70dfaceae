from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from campaigns.admin.base import Admin
from campaigns.models import Preferences


@admin.register(Preferences)
class PreferencesAdmin(Admin):
    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response: HttpResponse = self.change_view(request, "1")
        return response

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Preferences:
        return Preferences.load()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Preferences | None = None) -> bool:
        return False
