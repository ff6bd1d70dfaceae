from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from campaigns.api import entry
from dashboard.access.password_pages import ChoosePassword, forgot_password
from dashboard.access.views import own_second_factor, second_step
from dashboard.errors import not_found
from dashboard.health import healthz
from dashboard.manual.pages import manual
from dashboard.metrics import metrics
from dashboard.navigation import settings_page
from dashboard.phone import phone
from dashboard.sandbox.page import sandbox_data

handler400 = "dashboard.errors.bad_request"
handler403 = "dashboard.errors.forbidden"
handler404 = "dashboard.errors.not_found"
handler500 = "dashboard.errors.server_error"

home = RedirectView.as_view(pattern_name="admin:index")

urlpatterns = [
    path("", include("campaigns.public.urls")),
    path("", home),
    path("admin/phone/", admin.site.admin_view(phone), name="sandbox_phone"),
    path("admin/sandbox/", admin.site.admin_view(sandbox_data), name="sandbox_data"),
    path("admin/login/code/", admin.site.admin_view(second_step), name="second_step"),
    path("admin/forgot-password/", forgot_password, name="forgot_password"),
    path("admin/password-link/<uidb64>/<token>/", ChoosePassword.as_view(), name="choose_password"),
    path("admin/sso/", include("dashboard.sso.urls")),
    path("admin/second-factor/", admin.site.admin_view(own_second_factor), name="second_factor"),
    path("admin/settings/", admin.site.admin_view(settings_page), name="settings"),
    path("admin/manual/", admin.site.admin_view(manual), name="manual"),
    path("admin/manual/<path:page>", admin.site.admin_view(manual), name="manual_page"),
    # In place of Django's lists of each app's tables, and of its links to a site that we lack.
    *(
        path(f"admin/{app}/", admin.site.admin_view(home), name="app_list")
        for app in ("auth", "campaigns", "providers")
    ),
    re_path("^admin/r/", admin.site.admin_view(not_found), name="view_on_site"),
    path("admin/", admin.site.urls),
    re_path("^api/", entry.serve, name="api"),
    path("healthz", healthz, name="healthz"),
    path("metrics", metrics, name="metrics"),
]
