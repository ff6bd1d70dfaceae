"""The URLconf behind `entry.serve`."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from campaigns.api import reference, resources  # noqa: F401
from campaigns.api.operations import api

ROOT = "api/v1/"


@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    return JsonResponse(reference.document(f"/{ROOT}"))


@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(None, "smsdesk/api/docs.html")


urlpatterns = [
    path(f"{ROOT}openapi.json", openapi),
    path(f"{ROOT}docs", docs),
    path(ROOT, api.urls),
]
