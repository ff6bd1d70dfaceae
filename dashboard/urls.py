from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from dashboard.health import healthz
from dashboard.phone import phone

urlpatterns = [
    path("", include("campaigns.urls")),
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/phone/", admin.site.admin_view(phone), name="sandbox_phone"),
    path("admin/", admin.site.urls),
    path("healthz", healthz, name="healthz"),
]
