import json

import pytest

from ssf.errors import Invalid
from ssf.signals.intake.event_files import read_reports

# U+2028 ends a line for str.splitlines, but not in JSON Lines.
EVENTS = [{"id": "zoë\u2028"}, {"id": "bob"}]
A, B = (json.dumps(event, ensure_ascii=False) for event in EVENTS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    ("text", "places"),
    [
        (f"{A}\n{B}", ["line 1", "line 2"]),
        (f"{A}\r{B}\r", ["line 1", "line 2"]),
        (f"\r\n {A}\t\r\n \r\n{B}\r\n", ["line 2", "line 4"]),
        (f"{A}\n\ufeff{B}", ["line 1", "line 2"]),  # Two files, joined.
        (f"[{A},{B}]", ["event 1", "event 2"]),
        (f"[\n{A}\n,{B}\n]", ["event 1", "event 2"]),
        (json.dumps(EVENTS, indent="\t"), ["event 1", "event 2"]),
        (json.dumps(EVENTS[0], indent=2), ["event 1"]),
    ],
)
def test_each_report_is_read_with_its_place_however_the_file_was_saved(text, places, encoding):
    assert read_reports(text.encode(encoding)) == list(zip(places, EVENTS, strict=False))


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"[]", "no events"),
        (b'{"id": "a"}\n{"id": "b", "id": "c"}', "line 2: id: is given twice"),
        (b'{"id": "a"}\n{"Claim": {}}', "line 2: 'Claim' .* did you mean claims"),
        (b'{"reason_admin": "Left"}', "did you mean claims.reason_admin"),
        (b'{"id": "a"}\n' + '{"id": "b"}'.encode("utf-16-le"), "line 2 is in another encoding"),
        (b'{"id": "a"}\n{"id": "caf\xe9"}', "line 2 is not valid UTF-8"),
        (b'{"id": "a"}\r{"id": "caf\xe9"}', "line 2 is not valid UTF-8"),
        (b'\xef\xbb\xbf{"id": "a"}\n\xe9', "line 2 is not valid UTF-8"),
        (b'{"id": "a"}\n    {"id": x}', "line 2: not valid JSON.* column 12"),
        (b'[\n    {"id": x}\n]', "not valid JSON.* line 2 column 12"),
    ],
)
def test_a_fault_is_placed_where_an_editor_shows_it(data, named):
    with pytest.raises(Invalid, match=named):
        read_reports(data)
