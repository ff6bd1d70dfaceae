"""The OpenAPI document explains everything, and refusals are in plain words."""

from typing import get_args

import pytest
from django.test import Client
from jsonschema import Draft202012Validator
from pydantic_core.core_schema import ErrorType

from campaigns.api import wording


@pytest.fixture
def document(db):
    return Client().get("/api/v1/openapi.json").json()


def objects(value, where=""):
    if isinstance(value, dict):
        yield where, value
        for key, each in value.items():
            if key not in ("example", "examples"):
                yield from objects(each, f"{where}/{key}")
    elif isinstance(value, list):
        for each in value:
            yield from objects(each, where)


def test_every_field_and_parameter_is_described(document):
    found = {}
    for where, each in objects(document):
        found |= {f"{where}/{name}": field for name, field in each.get("properties", {}).items()}
        found |= {f"{where}/{one['name']}": one for one in each.get("parameters", [])}

    assert len(found) > 500
    assert [where for where, each in found.items() if not each.get("description")] == []


def test_every_successful_answer_has_an_example_that_fits_its_schema(document):
    answers = [(w, each) for w, each in objects(document["paths"]) if "/responses/2" in w]
    bodies = [(where, each) for where, each in answers if where.endswith("application/json")]

    assert len(bodies) > 50
    for where, body in bodies:
        judge = Draft202012Validator(body["schema"] | {"components": document["components"]})
        assert [error.message for error in judge.iter_errors(body["example"])] == [], where


def test_every_pattern_has_its_words(document):
    patterns = set()
    for _, each in objects(document):
        patterns |= {each.get("pattern"), *each.get("patternProperties", {})} - {None}

    assert r"\S" in patterns
    assert [pattern for pattern in patterns if not wording.for_pattern(pattern)] == []


def test_no_kind_of_error_keeps_pydantics_message():
    names = "pattern min_length max_length gt ge lt le expected"
    for kind in set(get_args(ErrorType)) - wording.OURS:
        error = {"type": kind, "msg": "Input should", "ctx": dict.fromkeys(names.split(), "2")}
        assert "should" not in wording.plain(error)


def test_a_refusal_says_what_to_give(operator):
    for path, field, value, expected in [
        ("/messages", "text", " ", "This cannot be empty or only spaces."),
        ("/messages", "account_id", "1", "Give a whole number, like 12."),
        ("/messages", "account_id", 0, "Give 1 or more."),
        ("/messages", "sender", "x" * 21, "Give at most 20 characters."),
        ("/messages", "colour", "red", "There is no such field."),
        ("/campaigns", "account_ids", [], "This cannot be empty."),
        ("/campaigns", "opens", "9", "Write a time of day like 09:00."),
        ("/campaigns", "start_at", "2030-13-01", "Write a time like 2030-12-31T09:00:00+01:00."),
        ("/campaigns", "countries", ["no"], "Give a country as two capitals, like NO."),
        ("/automations", "trigger", 5, "Give an object, in curly brackets."),
    ]:
        errors = operator.post(path, {field: value}, key="a").json()["errors"]
        assert [e["message"] for e in errors if e["field"].startswith(field)] == [expected]
    assert "Give one of: queued, sending, " in operator.get("/messages?status=lost").text
