"""The OpenAPI document: django-ninja's, with descriptions, examples and scopes added."""

import json
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from campaigns.api import scopes
from campaigns.api.operations import api

Json = dict[str, Any]

FIELDS = tomllib.loads(Path(__file__).with_name("fields.toml").read_text(encoding="utf-8"))
# For a field that has no example of its own, by its format or else its type.
PLAIN_EXAMPLES: Json = {
    "date-time": "2030-01-31T09:00:00Z",
    "date": "2030-01-31",
    "string": "",
    "integer": 0,
    "number": 0,
    "boolean": False,
    "object": {},
    "array": [],
}


@cache
def document(prefix: str) -> Json:
    # A copy, in which the statuses are text and no two operations share a part.
    whole: Json = json.loads(json.dumps(api.get_openapi_schema(path_prefix=prefix)))
    schemas = whole["components"]["schemas"]
    for name, schema in schemas.items():
        _describe(schema, name)
    for methods in whole["paths"].values():
        for operation in methods.values():
            _complete(operation, schemas)
    return whole


def _complete(operation: Json, schemas: Json) -> None:
    allowed = ", ".join(f"`{scope}`" for scope in scopes.allowing(operation["operationId"]))
    operation["description"] = f"{operation.get('description', '')}\n\nScopes: {allowed}.".strip()
    for parameter in operation["parameters"]:
        if entry := _entry(parameter["in"], parameter["name"]):
            parameter.setdefault("description", entry[0])
    for content in operation.get("requestBody", {}).get("content", {}).values():
        _describe(content["schema"], "form")
    for status, response in operation["responses"].items():
        for content in response.get("content", {}).values():
            content["example"] = _example(content["schema"], schemas)
        if status == "204":
            response["description"] = "Done. The answer has no body."


def _describe(schema: Json, owner: str) -> None:
    for name, field in schema.get("properties", {}).items():
        if entry := _entry(owner, name):
            field.setdefault("description", entry[0])


def _entry(owner: str, name: str) -> list[Any]:
    """A description, and perhaps an example."""
    for owners, fields in FIELDS.items():
        if owner in owners.split() and name in fields:
            return list(fields[name])
    return list(FIELDS["any"].get(name, []))


def _example(schema: Json, schemas: Json, owner: str = "") -> Any:
    if reference := schema.get("$ref"):
        name = reference.rpartition("/")[2]
        return _example(schemas[name], schemas, name)
    if given := schema.get("examples") or schema.get("enum"):
        return given[0]
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return None if {"type": "null"} in options else _example(options[0], schemas)
    if "properties" in schema:
        return {
            name: (_entry(owner, name)[1:] or [_example(field, schemas)])[0]
            for name, field in schema["properties"].items()
        }
    if "$ref" in schema.get("items", {}):
        return [_example(schema["items"], schemas)]
    kind = schema.get("format") or schema.get("type", "")
    return schema.get("const", PLAIN_EXAMPLES.get(kind))
