from django.contrib import admin
from django.urls import path

from dashboard.sso import views

urlpatterns = [
    path("", views.start, name="sso_start"),
    path("callback/", views.callback, name="sso_callback"),
    path("connect/", admin.site.admin_view(views.connect), name="sso_connect"),
]
