from django.contrib import admin

from campaigns.admin.base import Admin
from campaigns.models import Keyword


@admin.register(Keyword)
class KeywordAdmin(Admin):
    list_display = ["word", "account", "reply", "join_list"]
    list_select_related = ["account", "join_list"]
