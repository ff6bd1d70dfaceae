"""What the web server runs."""

from dashboard import wsgi
from dashboard.runtime.bridge import Bridge
from dashboard.runtime.web import THREADS

# isort: split
# These need the models, which `wsgi` has loaded.
from dashboard.access.body_limits import largest_from_anyone
from dashboard.runtime.click_batches import ClickBatches
from dashboard.runtime.report_batches import ReportBatches

application = Bridge(
    wsgi.application, THREADS, largest_from_anyone, ReportBatches(), ClickBatches()
)
