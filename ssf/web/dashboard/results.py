"""The one set of words in which pages say what came of something. It extends the states of a leaver."""

from ssf.store.verbs import VERBS

_ACHIEVED = {"lock": "locked", "logout": "signed out", "unlock": "unlocked"}

# Records, commands and the API keep their released results, each of which maps to one word here.
_WORDS = {
    "delivered": "told",
    "open again": "unlocked",
    **dict.fromkeys(("pending", "held"), "waiting"),
    **dict.fromkeys(("superseded", "repeat", "back since"), "not needed"),
    **dict.fromkeys(("dead", "dropped", "skipped", "no stream", "told to sign out"), "not told"),
    **dict.fromkeys(("failed", "ambiguous", "dry run", "protected", "not supported"), "not done"),
}


def word(result: str, event_type: str | None = None) -> str:
    if result in ("done", "already so") and event_type:
        return _ACHIEVED[VERBS[event_type]]
    return _WORDS.get(result, result)
