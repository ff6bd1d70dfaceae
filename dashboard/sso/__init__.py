"""Single sign-on by OpenID Connect: its settings, the exchange with the provider, who gets in."""
