"""The subjects added to and removed from streams, with the index that matches events to them."""

from dataclasses import dataclass

from ssf.protocol import matching
from ssf.protocol.subjects import Subject
from ssf.store.table import Table


@dataclass(frozen=True)
class StreamSubject:
    id: int
    stream: int
    fingerprint: str
    subject: Subject
    included: bool


class Subjects(Table[StreamSubject]):
    name = "subjects"
    record = StreamSubject

    def same_as(self, stream: int, subject: Subject) -> StreamSubject | None:
        return self.find(stream=stream, fingerprint=matching.fingerprint(subject))

    def add_with_keys(self, stream: int, subject: Subject, *, included: bool, id: int | None = None) -> None:
        """Adds a subject and its index keys. Without `id`, the subject becomes the latest entry."""
        with self._db.transaction():
            fingerprint = matching.fingerprint(subject)
            entry = self.add(
                id=id, stream=stream, fingerprint=fingerprint, subject=subject, included=included
            )
            self._db.execute_many("INSERT INTO subject_keys VALUES (?, ?, ?)", _key_rows(entry))

    def remove_with_keys(self, entry: StreamSubject) -> None:
        with self._db.transaction():
            self.remove(id=entry.id)
            sql = "DELETE FROM subject_keys WHERE stream = ? AND key = ? AND subject = ?"
            self._db.execute_many(sql, _key_rows(entry))

    def is_included(self, stream: int, keys: list[str]) -> bool | None:
        """Returns whether the latest subject under any of the keys is included, or None if none matches."""
        # This query makes one index seek per key. A plain IN would read every row of a key that millions
        # share.
        included: bool | None = self._db.value(
            """SELECT included FROM subjects WHERE id = (
                   SELECT max((SELECT max(subject) FROM subject_keys WHERE stream = ? AND key = wanted.value))
                   FROM json_each(?) AS wanted)""",
            [stream, keys],
        )
        return included


def _key_rows(entry: StreamSubject) -> list[tuple[int, str, int]]:
    keys = matching.index_keys(entry.subject)
    return [
        (entry.stream, key, entry.id) for key in (keys if entry.included else matching.as_exclusions(keys))
    ]
