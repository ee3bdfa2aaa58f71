"""The stated limits, just above and far above, under a cap on memory and on processor time."""

import json
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from tests.faults import IS_SOAK
from tests.offboarding.lists.test_address_lists import rewritten
from tests.support.driver import clean_environment
from tests.support.lists import workbook
from tests.support.operator import Operator
from tests.support.sets import email
from tests.support.sources import ANN, Scim, Webhook

MIB = 2**20
EVENT = json.dumps({"type": "opt-in", "subject": email(ANN)}).encode()


def test_each_limit_refuses_by_name_within_a_cap_on_memory_and_processor_time(make_server):
    server = make_server(SSF_SUBJECT_CALLS_PER_MINUTE="3", MALLOC_ARENA_MAX="1").start()
    stream, [worker] = server.add_receiver().create_stream(), server.workers
    # Past either cap the worker dies or answers 500.
    resource.prlimit(worker, resource.RLIMIT_DATA, (400 * 2**20,) * 2)
    resource.prlimit(worker, resource.RLIMIT_CPU, (20, 20))
    event, call = {"type": "opt-in", "subject": email("ann@example.com")}, stream.receiver.call

    def post(body):
        return server.source.post(f"{server.url}/api/events", body)

    def until_refused(request, most):
        return next(answer for answer in (request() for _ in range(most + 1)) if not answer.ok)

    wide = {"format": "complex"} | {f"m{n}": event["subject"] for n in range(40)}
    refusals = [
        ("1 MiB", 413, call("POST", "/ssf/stream", data=b" " * 3 * 2**20)),
        ("1 MiB", 413, server.http.post(f"{server.url}/oauth/token", {"a": "b" * 3 * 2**20})),
        ("8 MiB", 413, post(b" " * 12 * 2**20)),
        ("1000 events", 413, post(b"[" + b"{}," * 2_700_000 + b"{}]")),
        ("64 KiB", 413, server.report(event | {"claims": {"a": "b" * 8_000_000}})),
        (
            "64 KiB",
            413,
            server.report(event | {"subject": {"format": "aliases", "identifiers": [{}] * 1_000_000}}),
        ),
        ("limit of 32", 400, post(b"[" * 8_000_000)),
        ("ack.0", 400, call("POST", f"/ssf/poll/{stream.id}", data=b'{"ack":[' + b"1," * 500_000 + b"1]}")),
        ("aud.0", 400, call("POST", "/ssf/stream", data=b'{"aud":[' + b"1," * 500_000 + b"1]}")),
        ("8 members", 400, stream.add_subject(wide)),
        ("subject calls", 429, until_refused(lambda: stream.add_subject(event["subject"]), 10)),
        ("50 streams", 403, until_refused(lambda: call("POST", "/ssf/stream", {}), 50)),
    ]
    for named, status, answer in refusals:
        assert (answer.status_code, named in answer.text) == (status, True), named
    assert server.workers == [worker]


def test_every_route_that_reads_a_body_refuses_one_that_is_too_large(make_local, transmitter):
    local = make_local(SSF_SCIM="true", SSF_ADMIN_PASSWORD="password")
    upstream = local.cli("upstream", "add", "a", *transmitter.as_static, "--push-auth", "bearer")
    receiver, hook, scim = local.add_receiver(), Webhook(local, "okta"), Scim(local)
    known = {
        "upstream_id": upstream["push_url"].rpartition("/")[2],
        "event_id": 1,
        "row_id": 1,
        "kind": "revoke",
    }
    tokens = {
        "/inbound/webhook/": hook.secret,
        "/inbound/scim/": scim.token,
        "/inbound/": upstream["token"],
        "/api/": local.source.headers["Authorization"].split()[1],
        "/": receiver.token,
    }
    session, body, tried = Operator(local, "password").http, b"a" * (16 * MIB + 1), 0
    for rule in local.app.url_map.iter_rules():
        known["source_id"] = (scim if "/scim/" in rule.rule else hook).url.rpartition("/")[2]
        known["stream_id"] = receiver.create_stream().id if "/poll/" in rule.rule else "x"
        url = local.url + rule.build(dict.fromkeys(rule.arguments, "x") | known, append_unknown=False)[1]
        token = next(token for start, token in tokens.items() if rule.rule.startswith(start))
        for method in rule.methods & {"POST", "PUT", "PATCH"}:
            headers = {
                "Authorization": f"Bearer {token}",
                "Content-Type": "application/x-www-form-urlencoded",
            }
            answer = session.request(method, url, data=body, headers=headers)
            # RFC 8935 and Back-Channel Logout have a receiver answer 400 to whatever it refuses.
            allowed = (400, 413) if re.fullmatch(r"/inbound/(logout/)?<\w+>", rule.rule) else (413,)
            assert answer.status_code in allowed, (method, rule.rule, answer.text[:300])
            assert "limit of" in answer.text, (method, rule.rule)
            tried += 1
    assert tried > 40


def test_the_dashboard_answers_an_upload_that_is_too_large_and_reads_one_that_is_mostly_empty(make_server):
    server = make_server(SSF_ADMIN_PASSWORD="password", MALLOC_ARENA_MAX="1").start()
    Webhook(server, "okta")
    operator, [worker] = Operator(server, "password"), server.workers
    resource.prlimit(worker, resource.RLIMIT_DATA, (400 * MIB,) * 2)
    [token, *_] = re.findall(r'name="csrf_token" value="([^"]+)"', operator.get("login").text)

    def upload(path, data, **form):
        return operator.http.post(
            operator.url + path, {"csrf_token": token, **form}, files={"file": ("a", data)}
        )

    for path in ("tasks/new/offboard", "sources/idp/people"):
        for size in (8 * MIB + 1, 17 * MIB, 100 * MIB):
            answer = upload(path, b"a" * size)
            assert answer.status_code == 413, (path, size)
            assert "limit of 8 MiB" in answer.text
    assert "1,000 parts" in upload("tasks/new/offboard", b"a", **{str(n): "" for n in range(1001)}).text
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert (
        "250,000 fields"
        in operator.http.post(operator.url + "tasks/new/revoke", b"a=&" * 5_000_000, headers=form).text
    )
    assert "1 person" in upload("tasks/new/offboard", ANN.encode().ljust(8 * MIB, b"\n")).text
    assert server.workers == [worker]


def addresses(count, between=b"\n"):
    return between.join(b"u%d@example.com" % number for number in range(count))


def sheet_of(rows):
    return rewritten(workbook([ANN]), lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


OFFBOARD, EMIT = "offboard --dry-run --file", "emit --file"
IMPORT, PRESET = "person import --source idp", "source add own --webhook"
RECIPE = "action add own --url https://app.example.com --token t --recipe"
HUGE = 5 * 2**30  # A file of this size is sparse, so it takes no room.
# Each case is a command, what makes its file, and words of its answer.
QUICK = [
    (OFFBOARD, lambda: b"Name,Email,a,b\nAnn," + ANN.encode() + b",,\n" + b",,,\r\n" * 1_000_000, "1 person"),
    (OFFBOARD, lambda: addresses(1_300_000), "limit of 200,000 rows"),
    (EMIT, HUGE, "limit of 64 MiB"),
    (PRESET, lambda: b"a." * 30_000 + b"a = 1", "limit of 32 parts"),
]
SLOW = [
    *((command, size, "limit of 32 MiB") for command in (OFFBOARD, IMPORT) for size in (32 * MIB + 1, HUGE)),
    *((command, 64 * 1024 + 1, "limit of 64 KiB") for command in (PRESET, RECIPE)),
    *((command, HUGE, "limit of 1 MiB") for command in (PRESET, RECIPE, "source try idp")),
    *(
        (OFFBOARD, lambda end=end: ANN.encode().ljust(32 * MIB, end), "1 person")
        for end in (b"\n", b"\r", b" ")
    ),
    (OFFBOARD, lambda: ANN.encode() + b'\n"","",""' * 3_000_000, "1 person"),
    (OFFBOARD, lambda: ANN.encode() + b"\n,\n" * 10_000_000, "1 person"),
    (OFFBOARD, lambda: addresses(20_000), "20,000 people"),
    (OFFBOARD, lambda: addresses(20_001), "limit of 20,000 for one task"),
    (OFFBOARD, lambda: addresses(200_000), "limit of 20,000 for one task"),
    (OFFBOARD, lambda: addresses(200_001), "limit of 200,000 rows"),
    (OFFBOARD, lambda: (addresses(100_000, b", ") + b"\n") * 4, "limit of 20,000 for one task"),
    (OFFBOARD, lambda: (addresses(100_000, b", ") + b"\n") * 4 + b"a@b.c", "limit of 400,000 addresses"),
    (OFFBOARD, lambda: addresses(150_000, b", "), "limit of 20,000 for one task"),
    (OFFBOARD, lambda: addresses(1_300_000, b" "), "limit of 4,000,000 characters"),
    (OFFBOARD, lambda: addresses(200_000, b" has left us.\n"), "is not a plain list"),
    (
        OFFBOARD,
        lambda: b"Email" + b",h" * 23 + b"\n" + addresses(199_999, b",ab" * 23 + b"\n"),
        "for one task",
    ),
    (OFFBOARD, lambda: (ANN.encode() + b" a" * 1_990_000 + b"\n") * 8, "is not a plain list"),
    (OFFBOARD, lambda: (ANN.encode() + b",a" * 1_600_000 + b"\n") * 3, "1 person"),
    (OFFBOARD, lambda: (ANN.encode() + b",a" * 1_600_000 + b"\n") * 4, "limit of 5,000,000 cells"),
    (OFFBOARD, lambda: sheet_of(b"<row><c><v>1</v></c></row>" * 200_001), "limit of 200,000 rows"),
    (OFFBOARD, lambda: sheet_of(b'<row ht="9" customHeight="1"><c s="0"/></row>' * 1_000_000), "1 person"),
    (OFFBOARD, lambda: sheet_of(b"<row>" + b"<c/>" * 15_000_000 + b"</row>"), "limit of 5,000,000 cells"),
    (OFFBOARD, lambda: sheet_of(b" " * 64 * MIB), "64 MiB when unpacked"),
    (IMPORT, lambda: b"id,email\n7," + ANN.encode() + b"\n" + b",\r\n" * 1_000_000, "imported"),
    (IMPORT, lambda: b"id,email\n" + b"".join(b"%d,a@b.c\n" % n for n in range(2_000_000)), "200,000 rows"),
    (PRESET, lambda: b"zz = [\n" + b"1,\n" * 20_000 + b"]", "line 1: zz"),
    (EMIT, 64 * MIB + 1, "limit of 64 MiB"),
    (EMIT, lambda: EVENT.ljust(64 * MIB, b"\n"), "TXN"),
    (EMIT, lambda: (EVENT + b"\n") * 200_001, "limit of 200,000 events"),
    (EMIT, lambda: b"[" + b",".join([EVENT] * 700_000) + b"]", "limit of 200,000 events"),
    (EMIT, lambda: b"[" + b"{}," * 20_000_000 + b"{}]", "limit of 5,000,000 JSON values"),
    (EMIT, lambda: b"[" * 4_000_000, "limit of 32"),
    (EMIT, lambda: EVENT[:-1] + b', "claims": {"a": "' + b"b" * 60 * MIB + b'"}}', "limit of 64 KiB"),
]


@pytest.mark.parametrize(("command", "file", "named"), QUICK + SLOW * IS_SOAK)
def test_a_command_reads_a_large_file_or_refuses_it_by_name(local, command, file, named):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    Webhook(local, "okta")
    with Path("large.file").open("wb") as large:
        large.truncate(file) if isinstance(file, int) else large.write(file())
    done = subprocess.run(
        [sys.executable, "-m", "ssf", *command.split(), "large.file"],
        env=clean_environment() | local.environment,
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    Path("large.file").unlink()
    assert "Traceback" not in done.stderr, done.stderr[-2000:]
    assert done.returncode in (0, 1, 2)
    is_named = named in done.stdout + done.stderr
    assert is_named, (done.stdout + done.stderr)[-500:]


def test_a_huge_file_is_refused_unread_as_a_backup_and_as_a_certificate(make_server):
    with Path("huge").open("wb") as file:
        file.truncate(HUGE)
    assert "not a whole backup" in make_server().command("restore", "huge").output
    assert "limit of 8 MiB" in make_server(SSF_CA_BUNDLE=str(Path("huge").resolve())).command("doctor").output
