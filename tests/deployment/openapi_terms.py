"""An OpenAPI document as two flat sets, so that two releases' can be compared."""


def terms(document):
    """What a caller may use, and what it must give. Each term is a path of words."""
    offered, demanded = set(), set()

    def walk(schema, place, *, is_input, seen=()):
        if reference := schema.get("$ref"):
            if reference not in seen:
                target = document["components"]["schemas"][reference.rpartition("/")[2]]
                walk(target, place, is_input=is_input, seen=(*seen, reference))
            return
        offered.add(place)
        if "type" in schema:
            offered.add((*place, f"type {schema['type']}"))
        if is_input:
            offered.update((*place, f"value {each}") for each in schema.get("enum", ()))
        for name in schema.get("required", ()):
            if is_input:
                demanded.add((*place, name))
            else:
                offered.add((*place, name, "always there"))
        inner = [((*place, name), each) for name, each in schema.get("properties", {}).items()]
        inner += [
            (place, each) for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())
        ]
        if "items" in schema:
            inner.append(((*place, "[]"), schema["items"]))
        for where, each in inner:
            walk(each, where, is_input=is_input, seen=seen)

    def walk_content(body, place, *, is_input):
        offered.add(place)
        for media_type, content in body.get("content", {}).items():
            walk(content.get("schema", {}), (*place, media_type), is_input=is_input)

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            at = (method, path)
            offered.update({at, (*at, f"id {operation['operationId']}")})
            for parameter in operation.get("parameters", ()):
                place = (*at, parameter["in"], parameter["name"])
                walk(parameter["schema"], place, is_input=True)
                if parameter.get("required"):
                    demanded.add(place)
            if body := operation.get("requestBody"):
                walk_content(body, (*at, "body"), is_input=True)
                if body.get("required"):
                    demanded.add((*at, "body"))
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    walk_content(response, (*at, status), is_input=False)
    return offered, demanded
