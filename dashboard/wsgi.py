import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dashboard.settings")
application = get_wsgi_application()

# A server that cannot load its pages should fail at the start, not at every request.
import_module(settings.ROOT_URLCONF)
