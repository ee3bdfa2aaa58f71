import pytest

from ssf.errors import Invalid
from ssf.text.times import parse_duration, parse_moment

NOW = 1_790_000_000


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0", 0), ("90", 90), ("0.5s", 0.5), ("5m", 300), (" 72 H ", 259_200), ("30d", 2_592_000)],
)
def test_a_duration_is_seconds_or_has_a_unit(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "-1", "1e3", "inf", "1,5h", "5ms", "1h30m", "36501d", "9" * 400])
def test_any_other_duration_is_refused(text):
    with pytest.raises(ValueError, match=r"^must be"):
        parse_duration(text)


@pytest.mark.parametrize(
    "text",
    [
        "2h",
        "2H",
        " 2h ",
        str(NOW - 7200),
        "2026-09-21T12:13:20Z",
        "2026-09-21 12:13:20",
        "2026/9/21 12:13:20 utc",
        "2026-09-21t14:13:20 +02:00\u200b",
    ],
)
def test_a_moment_is_an_age_or_a_time(text):
    assert parse_moment(text, NOW, "--since") == NOW - 7200


@pytest.mark.parametrize(
    "text",
    [
        "",
        "2",
        "2 hours",
        "2026-09-31",
        "2026-09-21 5:00 pm",
        "2026-09-21 17:00 CET",
        "01/02/2026",
        "20260921",
        "202609211700",
        "21/09/2026",
        "9999-01-01T00:00Z",
    ],
)
def test_a_moment_that_is_unclear_is_refused_with_an_example(text):
    with pytest.raises(Invalid, match=r"^--since: .* such as 2h"):
        parse_moment(text, NOW, "--since")
