"""The parts of a migration that SQL cannot do. Each runs once, after all the SQL and in its transaction."""

from contextlib import suppress

from ssf.errors import Invalid
from ssf.protocol import matching
from ssf.protocol.near_misses import tidied
from ssf.protocol.subjects import Subject, check_subject, without_unknown_members
from ssf.store.database import Database
from ssf.store.feeds import Feeds
from ssf.store.leaver_upgrade import derive_leavers
from ssf.store.streams import Streams
from ssf.store.subjects import Subjects
from ssf.store.table import Meta


def tidy_subjects(db: Database) -> None:
    """Normalises the subjects stored for streams and feeds.

    The subjects of events are normalised on arrival, so a stored near miss would match no event.
    """
    meta = Meta(db)
    subjects, streams, feeds = Subjects(db, meta), Streams(db, meta), Feeds(db, meta)
    with db.cursor("SELECT id, subject FROM subjects ORDER BY id") as rows:
        untidy = [number for number, subject in rows if _tidy(subject) != subject]
    for entry in (each for number in untidy for each in subjects.all(id=number)):
        subjects.remove_with_keys(entry)
        if twin := subjects.same_as(entry.stream, _tidy(entry.subject)):
            if twin.id > entry.id:  # Of two equal subjects, the later entry wins.
                continue
            subjects.remove_with_keys(twin)
        subjects.add_with_keys(entry.stream, _tidy(entry.subject), included=entry.included, id=entry.id)
        [stream] = streams.all(number=entry.stream)
        if (shape := matching.shape_of(_tidy(entry.subject))) not in stream.subject_shapes:
            streams.update(stream.number, subject_shapes=[*stream.subject_shapes, shape])
    for feed in feeds.all():
        feeds.update(feed.id, subjects=list(map(_tidy, feed.subjects)))


def _tidy(subject: Subject) -> Subject:
    if tidied(subject) == subject:
        return subject
    with suppress(Invalid):
        check_subject(tidy := without_unknown_members(tidied(subject)))
        if len(matching.shape_of(tidy)) <= matching.MAX_MEMBERS:
            return dict(tidy)
    return subject


# Each upgrade runs on databases whose format number is lower than its key.
UPGRADES = {6: tidy_subjects, 10: derive_leavers}
