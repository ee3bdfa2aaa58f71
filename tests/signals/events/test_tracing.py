import pytest

from ssf.operations import pruning
from tests.support.operator import Operator


@pytest.mark.parametrize("noun", ["receiver", "stream"])
def test_what_happened_outlives_its_stream_and_receiver_until_the_event_goes(local, noun):
    stream = local.add_receiver(name="<wiki>").create_stream()
    for _ in range(3):
        local.emit()
    jtis = list(stream.poll()["sets"])
    stream.poll(ack=jtis[:1], setErrs={jtis[1]: {"err": "invalid_request"}})
    local.cli(noun, "remove", "<wiki>")

    stream_results = [
        stream_result for number in "123" for stream_result in local.cli("event", "show", number)["streams"]
    ]
    assert [
        (stream_result["receiver"], stream_result["stream_id"], stream_result["jti"], stream_result["state"])
        for stream_result in stream_results
    ] == [
        ("<wiki>", stream.id, jti, state)
        for jti, state in zip(jtis, ("delivered", "dead", "dropped"), strict=True)
    ]
    assert [event["id"] for event in local.cli("event", "list", "--jti", jtis[1])] == [2]
    operator = Operator(local, local.cli("reset-password")["password"])
    assert "1 of 1 told" in operator.get("events").text
    assert all(text in operator.get("events/1").text for text in ("&lt;wiki&gt;", "Accepted at"))

    local.clock.advance(31 * 86400)
    pruning.prune(local.hub)
    assert local.cli("event", "list") == local.hub.store.past_deliveries.of_events([1, 2, 3]) == []
