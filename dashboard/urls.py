from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from dashboard.health import healthz

urlpatterns = [
    path("", include("campaigns.urls")),
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", admin.site.urls),
    path("healthz", healthz, name="healthz"),
]
