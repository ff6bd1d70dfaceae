"""The HTTP API. Only `urls`, and what it imports, may load django-ninja and pydantic."""
