import pytest

from dashboard.runtime import StartupError
from dashboard.sso import claims

WHOLE = {
    "ISSUER": "https://login.example.com/",
    "CLIENT_ID": "desk",
    "CLIENT_SECRET": "hush-hush",
    "OPERATORS": "sales, 7",
    "ADMINISTRATORS": '["cn=it,dc=example"]',
}


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"ISSUER": ""}, "Set OIDC_ISSUER,"),
        ({"CLIENT_ID": "", "CLIENT_SECRET": ""}, "Set OIDC_CLIENT_ID and OIDC_CLIENT_SECRET,"),
        ({"OPERATORS": " , ", "ADMINISTRATORS": "[]"}, "at least one of OIDC_VIEWERS"),
        ({"ISSUER": "http://login.example.com"}, "OIDC_ISSUER must look like"),
        ({"ISSUER": "login.example.com"}, "OIDC_ISSUER must look like"),
        ({"ISSUER": "https://[oops"}, "OIDC_ISSUER must look like"),
        ({"VIEWERS": "[staff]"}, "OIDC_VIEWERS must look like"),
    ],
)
def test_wrong_settings_are_refused_by_name(configure, change, advice):
    with pytest.raises(StartupError, match=advice) as refusal:
        configure(**WHOLE | change)
    assert "hush" not in str(refusal.value)


def test_printed_settings_leave_the_secret_out(configure, settings):
    configure(**WHOLE | {"ISSUER": "https://login.example.com/.well-known/openid-configuration"})
    assert settings.OIDC.issuer == "https://login.example.com"
    assert "hush" not in repr(settings.OIDC)


@pytest.mark.parametrize(
    ("path", "said", "role"),
    [
        ("", {"roles": "sales"}, "operator"),
        ("", {"roles": ["sales", "cn=it,dc=example"]}, "administrator"),
        ("", {"roles": [None, {}, [], 7]}, "operator"),
        ("realm_access.roles", {"realm_access": {"roles": ["sales"]}}, "operator"),
        ("https://example.com/roles", {"https://example.com/roles": ["sales"]}, "operator"),
        ("access.sms.desk.roles", {"access": {"sms.desk": {"roles": "sales"}}}, "operator"),
        ("realm_access.roles", {"realm_access": "sales", "roles": "sales"}, None),
        ("", {"roles": "former sales"}, None),
        ("", {"roles": ["Sales", "administrator"]}, None),
        ("", {"roles": {"sales": False}}, None),
    ],
)
def test_the_claim_gives_the_highest_role_that_it_names(configure, settings, path, said, role):
    configure(**WHOLE, ROLES_CLAIM=path)
    assert claims.role(said, settings.OIDC) == role
