"""The OpenAPI document, built from the routes and from the models that check their bodies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any, TypeVar

from flask import Flask
from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from ssf.protocol.event_types import BUILT_IN
from ssf.protocol.streams import MANAGE, READ
from ssf.settings import Settings
from ssf.text.documents import Json
from ssf.web.errors import Error

View = TypeVar("View", bound=Callable[..., Any])

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"


@dataclass(frozen=True)
class Operation:
    """A decorator that describes a view for the OpenAPI document. The view's docstring is the summary."""

    status: int = 200
    returns: Any = None
    body: Any = None
    body_type: str = JSON
    refusal: Any = Error
    # Maps each query parameter to whether it is required.
    query: dict[str, bool] = field(default_factory=dict)
    security: list[dict[str, list[str]]] = field(default_factory=list)

    def __call__(self, view: View) -> View:
        vars(view)["operation"] = self
        return view


def as_receiver(scope: str) -> list[dict[str, list[str]]]:
    return [{"oauth": [scope]}, {"bearer": []}]


def document(app: Flask, settings: Settings) -> Json:
    schemas: Json = {}

    def schema(model: Any, mode: JsonSchemaMode) -> Json:
        found = TypeAdapter(list[model]).json_schema(mode=mode, ref_template="#/components/schemas/{model}")
        schemas.update(found.get("$defs", {}))
        # The model is wrapped in a list so that pydantic puts it in $defs, under its own name.
        return dict(found["items"])

    paths: dict[str, Json] = {}
    for rule in app.url_map.iter_rules():
        view = app.view_functions[rule.endpoint]
        if operation := getattr(view, "operation", None):
            is_well_known = rule.rule.startswith("/.well-known/")
            path = rule.rule if is_well_known else rule.rule.removeprefix(settings.base_path)
            item = paths.setdefault(path.replace("<", "{").replace(">", "}"), {})
            if is_well_known:
                item["servers"] = [{"url": settings.url("").removesuffix(settings.base_path)}]
            for method in (rule.methods or set()) - {"HEAD", "OPTIONS"}:
                item[method.lower()] = _describe(operation, view.__doc__, rule.arguments, schema)
    scopes = {READ: "Read streams and poll", MANAGE: "Everything"}
    flow = {"tokenUrl": settings.url("/oauth/token"), "scopes": scopes}
    return {
        "openapi": "3.1.0",
        "info": {"title": "SSF Hub", "version": version("ssf-hub")},
        "servers": [{"url": settings.url("")}],
        "paths": paths,
        "x-event-claims": {each.uri: schema(each.model, "validation") for each in BUILT_IN},
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "oauth": {"type": "oauth2", "flows": {"clientCredentials": flow}},
                "bearer": {"type": "http", "scheme": "bearer"},
                "basic": {"type": "http", "scheme": "basic"},
            },
        },
    }


def _describe(
    operation: Operation,
    summary: str | None,
    in_path: set[str],
    schema: Callable[[Any, JsonSchemaMode], Json],
) -> Json:
    def content(model: Any, mode: JsonSchemaMode = "serialization", media_type: str = JSON) -> Json:
        return {"content": {media_type: {"schema": schema(model, mode)}}} if model else {}

    parameters = [("path", name, True) for name in in_path]
    parameters += [("query", name, required) for name, required in operation.query.items()]
    described: Json = {
        "summary": summary or "",
        "security": operation.security,
        "parameters": [
            {"in": place, "name": name, "required": required, "schema": {"type": "string"}}
            for place, name, required in parameters
        ],
        "responses": {
            str(operation.status): {"description": "Success", **content(operation.returns)},
            "default": {"description": "A refusal that names its cause", **content(operation.refusal)},
        },
    }
    if operation.body:
        described["requestBody"] = {
            "required": True,
            **content(operation.body, "validation", operation.body_type),
        }
    return described
