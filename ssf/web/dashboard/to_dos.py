"""The buttons that settle a leaver's to-dos. Every page with leavers on it has them."""

from flask import request
from werkzeug import Response

from ssf.errors import Invalid, NotFound
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import schedule, to_dos, undo
from ssf.signals.delivery import replay
from ssf.store.leavers import LeaverState
from ssf.text.counts import count_of_people
from ssf.text.documents import Json
from ssf.text.times import as_future
from ssf.web.dashboard.pages import FormHandler, ask_first, field, go_to, moment
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import hub

MOST_SHOWN = 200


def buttons() -> dict[str, FormHandler]:
    return {
        "lock": _lock,
        "tell": _tell,
        "mark": _mark,
        "cancel": _cancel,
        "link": lambda: _link(is_theirs=True),
        "unlink": lambda: _link(is_theirs=False),
        "try again": _try_again,
        "dismiss": _dismiss,
    }


def lockable_among(rows: list[LeaverState]) -> set[int]:
    return {each.id for each in to_dos.can_be_locked(hub(), rows)}


def dry_runs() -> set[str]:
    return {each.receiver.id for each in action_routes.listed(hub()) if not each.action.is_armed}


def ask_before_removing(name: str, party: str, consequence: str) -> None:
    """Removing an application takes its to-dos off every list, so the question names them."""
    rows = hub().store.leaver_states.in_need_at(party, MOST_SHOWN)
    if rows:
        consequence += " These leavers may still be able to get in there, and the hub will no longer say so:"
    ask_first(
        f"Remove {name}?", consequence, "Remove", [each.address or "Someone with no address" for each in rows]
    )


def _chosen_row() -> LeaverState:
    for row in hub().store.leaver_states.with_ids(_chosen_rows()):
        return row
    raise NotFound("that leaver is no longer listed")


def _link(*, is_theirs: bool) -> str:
    from ssf.offboarding.leavers import links

    row = _chosen_row()
    route = action_routes.named(hub(), row.party)
    for account in (field("accounts") or "").splitlines():
        links.link_account(hub(), ORIGIN, row.address or "", route, account, is_theirs=is_theirs)
    return "That account is linked to them." if is_theirs else "The hub leaves that account alone."


def _try_again() -> str:
    row = _chosen_row()
    stream = action_routes.named(hub(), row.party).stream
    replay.queue_again(hub(), stream, hub().store.events.all(id=row.event))
    replay.retry_now(hub(), stream)
    return "Another attempt has been ordered."


def _dismiss() -> str:
    row = _chosen_row()
    stream = action_routes.named(hub(), row.party).stream
    if (delivery := hub().store.deliveries.find(event=row.event, stream=stream.number)) is None:
        hub().store.leaver_states.update(row.id, is_to_do=False, is_waiting=False)
    else:
        replay.dismiss(hub(), stream, delivery.jti)
    return "It is off the list. Its state stays on the person's page."


def _chosen_rows() -> list[int]:
    ids = ",".join(request.form.getlist("rows")).split(",")
    return [int(each) for each in ids if each.isascii() and each.isdecimal() and len(each) < 18]


def _lock() -> str:
    """The confirmation carries the rows that it names, so that nothing found open since then is locked."""
    if "confirmed" not in request.form:
        chosen = to_dos.can_be_locked(hub(), hub().store.leaver_states.with_ids(_chosen_rows()))
        found = chosen if "rows" in request.form else to_dos.found_open(hub())
        if not (people := to_dos.by_person(found)):
            raise Invalid("nothing is open that the hub can lock")
        ask_first(
            f"Lock the open accounts of {count_of_people(len(people))}?",
            "The hub locks them and ends their sessions. No other application hears of it.",
            "Lock",
            names=people,
            rows=",".join(str(each.id) for each in found),
        )
    count = to_dos.lock(hub(), ORIGIN, _chosen_rows())
    return "The lock has been ordered." if count else "None of them is still open, so nothing was sent."


def _tell() -> str:
    rows = [each for each in hub().store.leaver_states.with_ids(_chosen_rows()) if each.needs_someone]
    if not rows:
        raise NotFound("there is no one left to tell it of")
    question = f"Tell {rows[0].application} that {count_of_people(len(rows))} left?"
    consequence = "It gets account-disabled for each. No other application hears of it."
    ask_first(question, consequence, "Tell it", to_dos.by_person(rows))
    count = to_dos.tell(hub(), ORIGIN, [each.id for each in rows])
    if count < len(rows):
        hub().warn(
            f"Nothing was sent for {count_of_people(len(rows) - count)}. It has no stream that takes "
            "account-disabled for them, or someone else has their address now. Close those by hand."
        )
    return "The event has been sent." if count else ""


def _mark() -> str:
    until, is_kept = field("until"), "keep" in request.form
    if is_kept != bool(until):
        raise Invalid("until: is required" if is_kept else "until: goes only with keeping an account open")
    chosen = _chosen_rows()
    if party := field("all_in"):
        last = request.form.get("up_to", 0, type=int)
        chosen += (each.id for each in hub().store.leaver_states.in_need_at(party) if each.id <= last)
    count = to_dos.mark(
        hub(), chosen, field("note"), moment("until", until and as_future(until), is_end=True)
    )
    return f"{count:,} account{'s' * (count != 1)} {'kept open' if is_kept else 'ticked off'}."


def undoing(addresses: list[str]) -> Response:
    plan = undo.plan(hub(), addresses)
    names = [*plan.have_left, *(f"{each.address} (scheduled)" for each in plan.scheduled)]
    consequence = (
        "The hub unlocks the accounts that it locked, and lists any that you have to open again yourself."
        if plan.have_left
        else "Their date is cancelled, and they keep their accounts."
    )
    ask_first(f"Undo the leaving of {count_of_people(len(names))}?", consequence, "Undo", names=names)
    txn = undo.run(hub(), ORIGIN, plan)
    return (
        go_to("tasks.show", txn=txn)
        if plan.have_left
        else go_to("leavers.index", "The leaving is cancelled.")
    )


def _cancel() -> Response:
    chosen: Json = {"txn": field("txn")} if field("txn") else {"address_key": field("address_key")}
    leavings = hub().store.scheduled_leavings.all(**chosen)
    if leavings:
        question, names = (
            f"Cancel the leaving of {count_of_people(len(leavings))}?",
            [e.address for e in leavings],
        )
        ask_first(
            question, "Nothing will be sent, and they keep their accounts.", "Cancel the leaving", names=names
        )
    schedule.cancel(hub(), leavings)
    return go_to("leavers.index", "The leaving is cancelled.")
