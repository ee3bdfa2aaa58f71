from ssf.access import tokens
from ssf.operations import pruning


def test_one_run_prunes_all_that_is_old_however_much_that_is(local):
    hub, store = local.hub, local.hub.store
    local.add_receiver().create_stream()
    with store.transaction():
        for _ in range(2500):
            tokens.issue(hub, "receiver", "busy", lifetime=3600)
            hub.audit("create stream", "x")
            store.history.add(stream=1, at=local.clock(), change="paused", actor="receiver")
    local.clock.advance(366 * 86400)
    pruning.prune(hub)
    assert store.tokens.all() == store.audit.all() == store.history.all() == []
