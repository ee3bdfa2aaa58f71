"""Requests made from the OpenAPI document. Nothing here delivers, so no URL that is made up is called."""

import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.faults import scaled


def test_schemathesis_over_the_openapi_document(make_local):
    schemathesis.serializer.alias("application/secevent+jwt", "text/plain")
    local = make_local(issuer="http://localhost", SSF_LONG_POLL="0")
    receiver = local.add_receiver()
    tokens = {
        "/api/events": local.source.headers["Authorization"],
        "/metrics": f"Bearer {local.cli('metrics-token')['token']}",
    }
    operations = [
        result.ok()
        for result in schemathesis.openapi.from_wsgi("/openapi.json", local.app).get_all_operations()
    ]
    assert len(operations) > 20

    def exercise(operation):
        stream = receiver.create_stream()
        # Parameters are any string, so only a body can be generated invalid.
        modes = schemathesis.GenerationMode if operation.body else [schemathesis.GenerationMode.POSITIVE]

        @settings(max_examples=scaled(20, 300))
        @given(st.one_of(*map(operation.as_strategy, modes)))
        def run(case):
            for part in (case.body, case.query, case.path_parameters):
                if isinstance(part, dict) and isinstance(part.get("stream_id"), str):
                    part["stream_id"] = stream.id
            headers = {"Authorization": tokens.get(operation.path, f"Bearer {receiver.token}")}
            case.call_and_validate(headers=headers, checks=[not_a_server_error, response_schema_conformance])

        run()
        for each in local.cli("stream", "list"):
            local.cli("stream", "remove", each["stream_id"])

    for operation in operations:
        # The first is rightly 503 here, where there are no threads. The second has fuzzing of its own.
        if not operation.path.startswith(("/healthz", "/inbound/scim/")):
            exercise(operation)
