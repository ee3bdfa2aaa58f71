import gzip
import json

import pytest

from ssf.text.answers import MAX_LENGTH, explanation

SECRET = "s3cr3t/with+signs-and-a-long-tail"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"err": "invalid_key", "description": "Unknown"}, "invalid_key: Unknown"),
        ({"error_description": "No such scope", "error": "invalid_scope"}, "invalid_scope: No such scope"),
        ({"trace": "t1", "message": "database is locked"}, "database is locked: trace: t1"),
        ({"error": {"code": 7, "message": "Quota"}}, "Quota: code: 7"),
        ({"errors": [{"detail": "First"}, {"detail": "Second"}]}, "errors: First; errors: Second"),
        ({"events_requested": {"2": ["not on offer"]}}, "events_requested.2: not on offer"),
        ({"error": "odd", "access_token": "hush", "client_secret": "hush"}, "odd"),
        (
            {"password": "is too short", "client_secret": ["expired"]},
            "password: is too short; client_secret: expired",
        ),
        pytest.param(b"<style>" + b"p {} " * 5000 + b"</style>Denied", "Denied", id="long style"),
        ("Denied".encode("utf-16"), "Denied"),
        ("Just text", "Just text"),
        (b"upstream connect error\r\n\x1b[2J", "upstream connect error [2J"),
        (b"<html><style>p {}</style><h1>Blocked &amp; logged</h1><script>x()</script>", "Blocked & logged"),
        ("Zugriff verweigert für Sie".encode("cp1252"), "Zugriff verweigert für Sie"),
        (gzip.compress(b"page", mtime=0), ""),
        (b"", ""),
    ],
)
def test_any_answer_gives_its_words_as_one_line(body, words):
    assert explanation(body if isinstance(body, bytes) else json.dumps(body).encode()) == words


@pytest.mark.parametrize(
    "quoted",
    [
        SECRET,
        SECRET.replace("/", "\\/"),
        "s3cr3t%2Fwith%2Bsigns-and-a-long-tail",
        SECRET[:20],
        "ssf_" + "a" * 43,
    ],
)
def test_a_credential_is_left_out_however_it_is_quoted(quoted):
    assert explanation(f'{{"message": "Who is {quoted}?"}}'.encode(), [SECRET]) == "Who is [credential]?"


def test_a_long_answer_is_cut_after_its_credential_is_left_out():
    words = explanation(("x" * (MAX_LENGTH - 10) + SECRET + "y" * 100_000).encode(), [SECRET])
    assert (len(words), "s3cr3t" in words) == (MAX_LENGTH, False)
