"""The settings of a Sendega account."""

from providers.forms import SettingsForm


class SendegaSettings(SettingsForm):
    default_endpoint = "https://smsc.sendega.com"
