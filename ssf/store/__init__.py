"""Storage. All of the hub's SQL is in this package."""

from pathlib import Path

from ssf.store.actions import ActionHistory, Actions, ActionsByHand, Calls, Locks
from ssf.store.audit import Audit
from ssf.store.checks import Checks, UnknownAccounts
from ssf.store.counters import Counters
from ssf.store.database import DATABASE_FILE, Database
from ssf.store.deliveries import Attempts, Deliveries, PastDeliveries
from ssf.store.event_types import EventTypes
from ssf.store.events import Events
from ssf.store.everyone import Everyone
from ssf.store.feeds import Feeds
from ssf.store.keys import DecryptionKeys, Keys
from ssf.store.leavers import Leavers, LeaverStates, StateHistory
from ssf.store.links import Links
from ssf.store.outbox import Outbox
from ssf.store.parties import Operators, Receiver, Receivers, RemovedReceivers, Tokens
from ssf.store.people import ErasedUsers, FormerAddresses, People, Sessions
from ssf.store.schema import migrate
from ssf.store.scim import ScimResources
from ssf.store.sources import Directories, Sources, WebhookDigests
from ssf.store.streams import Stream, StreamHistory, Streams
from ssf.store.subjects import Subjects
from ssf.store.table import Meta
from ssf.store.tasks import ScheduledLeavings, Tasks
from ssf.store.text_search import TextSearch
from ssf.store.upstreams import Arrivals, Refusals, Upstreams


class Store:
    def __init__(self, folder: Path) -> None:
        self.db = db = Database(folder / DATABASE_FILE)
        migrate(db)
        self.transaction, self.batch = db.transaction, db.batch
        self.meta = meta = Meta(db)
        self.action_calls = Calls(db, meta)
        self.action_history = ActionHistory(db, meta)
        self.action_locks = Locks(db, meta)
        self.actions = Actions(db, meta)
        self.actions_by_hand = ActionsByHand(db, meta)
        self.arrivals = Arrivals(db, meta)
        self.attempts = Attempts(db, meta)
        self.audit = Audit(db, meta)
        self.checks = Checks(db, meta)
        self.decryption_keys = DecryptionKeys(db, meta)
        self.deliveries = Deliveries(db, meta)
        self.directories = Directories(db, meta)
        self.removed_receivers = RemovedReceivers(db, meta)
        self.erased_users = ErasedUsers(db, meta)
        self.event_types = EventTypes(db, meta)
        self.events = Events(db, meta)
        self.everyone = Everyone(db)
        self.feeds = Feeds(db, meta)
        self.former_addresses = FormerAddresses(db, meta)
        self.history = StreamHistory(db, meta)
        self.keys = Keys(db, meta)
        self.text_search = TextSearch(db)
        self.leaver_states = LeaverStates(db, meta)
        self.leavers = Leavers(db, meta)
        self.links = Links(db, meta)
        self.operators = Operators(db, meta)
        self.outbox = Outbox(db, meta)
        self.past_deliveries = PastDeliveries(db, meta)
        self.people = People(db, meta)
        self.receivers = Receivers(db, meta)
        self.refusals = Refusals(db, meta)
        self.scheduled_leavings = ScheduledLeavings(db, meta)
        self.scim_resources = ScimResources(db, meta)
        self.sessions = Sessions(db, meta)
        self.sources = Sources(db, meta)
        self.state_history = StateHistory(db, meta)
        self.streams = Streams(db, meta)
        self.subjects = Subjects(db, meta)
        self.counters = Counters(db)
        self.tasks = Tasks(db, meta)
        self.tokens = Tokens(db, meta)
        self.unknown_accounts = UnknownAccounts(db, meta)
        self.upstreams = Upstreams(db, meta)
        self.webhook_digests = WebhookDigests(db, meta)

    def remove_stream(self, stream: Stream, now: float) -> None:
        """Deletes a stream, and counts its pending deliveries as dropped.

        `stream` must have been read in the current transaction, so that the count is right.
        """
        self.counters.add(now, {"dropped": stream.pending})
        self.past_deliveries.keep(stream.number, now)
        [receiver] = self.receivers.all(id=stream.receiver_id)
        self.note_removal(receiver, stream.number, now)
        self.streams.remove(number=stream.number)
        if receiver.is_action:
            self.receivers.remove(id=receiver.id)

    def note_removal(self, receiver: Receiver, stream: int | None, now: float) -> None:
        own = {name: getattr(receiver, name) for name in ("name", "is_action", "created_at")}
        self.removed_receivers.put(**own, stream=stream, last_event=self.events.next_id() - 1, at=now)
