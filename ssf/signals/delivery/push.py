"""Push delivery (RFC 8935): a SET is posted to the receiver."""

from dataclasses import replace

from ssf.hub import Hub
from ssf.outbound import Connection, OutboundError, Response
from ssf.products.profiles import Inexpressible
from ssf.protocol import standard_webhooks
from ssf.protocol.push import Outcome, read_answer
from ssf.signals.delivery.writing import SetWriter
from ssf.signals.events.routing import Route
from ssf.signals.streams import configuration, signing
from ssf.signals.streams.kinds import Kind, Sender
from ssf.store.deliveries import Queued
from ssf.store.streams import Stream


class Push(Kind):
    label = "push"

    def sender(self, hub: Hub, route: Route) -> Sender:
        writer, url, timeout = (
            SetWriter(hub, route),
            route.stream.endpoint_url or "",
            self.timeout(hub, route.stream),
        )
        headers = {"Content-Type": writer.media_type, "Accept": "application/json"}
        if credential := configuration.authorization_header(hub, route.stream):
            headers["Authorization"] = credential
        secrets = signing.secrets_of(hub, route.stream)

        def post(connection: Connection, queued: Queued) -> Outcome:
            try:
                body, sent = writer.write(queued).encode(), headers
                if secrets:
                    sent = headers | standard_webhooks.headers(secrets, queued.jti, hub.clock(), body)
                answer = connection.request("POST", url, sent, body, timeout=timeout)
            except Inexpressible as error:
                return Outcome("refused", detail=error.description)
            except OutboundError as error:
                return Outcome("failed", cause=error.cause, detail=error.description)
            return self.outcome(hub, queued, answer)

        return post

    def timeout(self, hub: Hub, stream: Stream) -> float:
        return hub.settings.push_timeout

    def outcome(self, hub: Hub, queued: Queued, answer: Response) -> Outcome:
        if answer.is_success:
            return Outcome("delivered", answer.status)
        outcome = read_answer(
            answer.status, answer.body, answer.explanation, answer.headers.get("retry-after"), hub.clock()
        )
        if outcome.result == "refused" and answer.body_problem:
            # The unread part of the body may blame the stream rather than the SET, so the SET is retried.
            detail = f"{outcome.detail} Its answer {answer.body_problem}."
            return replace(outcome, result="failed", detail=detail, may_be_the_sets_fault=True)
        return outcome
