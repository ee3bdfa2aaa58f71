"""The manual's commands work as they are written, in order, and its links lead somewhere."""

import io
import json
import re
import shlex
from pathlib import Path

from ssf import env_file
from ssf.offboarding.leavers.tasks import TASK_TYPES
from ssf.settings import ignored, parse_settings
from tests.support.applications import Google, Mattermost
from tests.support.applications.base import TOKEN
from tests.support.driver import Receiver
from tests.support.endpoint import Answer
from tests.support.server import PROJECT
from tests.support.sets import email
from tests.support.waiting import eventually

DOCS = PROJECT / "docs"
JOB_PAGES = list(DOCS.glob("*.md"))

NOT_RUN = {
    "useradd --system --home-dir /var/lib/ssf-hub --create-home ssf-hub": "It needs root.",
    "python3 -m venv /opt/ssf-hub": "It needs root.",
    "/opt/ssf-hub/bin/pip install -r requirements.txt .": "It needs root, and downloads packages.",
    "echo SSF_ISSUER=https://ssf.example.com > /var/lib/ssf-hub/.env": "It needs root.",
    "cp deploy/ssf-hub.service /etc/systemd/system/": "It needs root.",
    "cp deploy/nginx.conf /etc/nginx/conf.d/ssf-hub.conf": "It needs root.",
    "systemctl enable --now ssf-hub && systemctl reload nginx": "It needs systemd.",
    "cd /var/lib/ssf-hub": "It needs the service's user.",
    "runuser -u ssf-hub -- /opt/ssf-hub/bin/ssf reset-password": "It needs the service's user.",
    "runuser -u ssf-hub -- /opt/ssf-hub/bin/ssf doctor": "It needs the service's user.",
    "docker build -f deploy/Dockerfile -t ssf-hub .": "It needs Docker.",
    "docker run -d --stop-timeout 20 -v ssf-hub:/data -p 127.0.0.1:8000:8000 "
    "-e SSF_ISSUER=https://ssf.example.com ssf-hub": "It needs Docker.",
    "ssf serve": "It does not end, so test_starting.py runs it.",
}

_BLOCK = r"```(?P<language>\w*)\n(?P<block>.*?)```"


def commands_in(text):
    """Each line of a block that is not `ini`, and each `ssf ...` in the text, without its comment."""
    for found in re.finditer(_BLOCK + r"|`(?P<span>[^`]+)`", text, re.DOTALL):
        if found["span"] and found["span"].startswith("ssf "):
            yield found["span"]
        elif found["block"] and found["language"] != "ini":
            lines = found["block"].replace("\\\n", "").splitlines()
            yield from filter(None, (line.partition(" #")[0].strip() for line in lines))


class Terminal(io.BytesIO):
    def isatty(self):
        return True


class Reader:
    """Types a page's commands at a terminal. Every host in them is replaced by a loopback fake."""

    def __init__(self, driver, other_hosts, hosts=None):
        self.driver, self.other_hosts, self.hosts = driver, other_hosts, hosts or {}
        self.followed = []

    def follow(self, page, secret=TOKEN, before=None):
        """Gives what each command printed. `before` maps a command to what happens elsewhere before it."""
        self.followed.append(page)
        printed = {}
        for command in commands_in((DOCS / page).read_text()):
            if step := (before or {}).get(command):
                step()
            if command not in NOT_RUN:
                printed[command] = self._run(command, secret)
        return printed

    def _run(self, command, secret):
        line, _, saved_as = re.sub(r"https?://([\w.-]+)", self._fake, command).partition(" > ")
        program, *arguments = shlex.split(line)
        assert program == "ssf", f"{command}: if this cannot be run, give the reason in NOT_RUN"
        typed = f"{secret}\n" * arguments.count("-") + "y\n"
        result = self.driver.command(*arguments, input=Terminal(typed.encode()))
        assert result.exit_code == 0, f"{command}\n{result.output}"
        if saved_as:
            Path(saved_as).write_text(result.stdout)
        return result.stdout

    def _fake(self, found):
        return self.hosts.get(found[1], self.other_hosts.origin)


def test_one_company_follows_every_job_page(make_server, make_application, make_endpoint, transmitter):
    directory, chat = make_application(Google), make_application(Mattermost)
    my_app, wiki, apple, alerts, elsewhere = (make_endpoint() for _ in range(5))
    server = make_server(SSF_ALERT_WEBHOOK=alerts.url, SSF_IDP_ISSUER=transmitter.issuer).start()
    hosts = {
        "admin.googleapis.com": directory.url,
        "chat.example.com": chat.url,
        "app.example.com": my_app.origin,
        "wiki.example.com": wiki.origin,
        "idp.example.com": transmitter.issuer,
    }
    reader = Reader(server, elsewhere, hosts)

    reader.follow("deploying.md")
    set_up_offboarding(reader, directory, chat)
    offboard_and_mend(reader, chat)
    keep_records_and_backups(reader, server, alerts)
    connect_signals(reader, server, transmitter, my_app, apple)

    assert elsewhere.requests == []
    assert sorted(reader.followed) == sorted(page.name for page in JOB_PAGES)


def set_up_offboarding(reader, directory, chat):
    directory.token_subject = directory.add("admin@example.com").email
    Path("key.json").write_text(directory.key_file())
    reader.follow("providers.md")
    assert "admin@example.com" in [each["address"] for each in reader.driver.cli("person", "list")]

    for name in ("ann", "bob", "cy", "test"):
        chat.add(f"{name}@example.com")
    reader.follow("applications.md")
    assert chat.changes == [("lock", "test@example.com"), ("unlock", "test@example.com")]


def offboard_and_mend(reader, chat):
    def locked():
        return [each.email for each in chat.users if each.locked]

    printed = reader.follow("tasks.md")
    assert "bob@example.com" in printed["ssf leaver scheduled"]
    assert reader.driver.cli("leaver", "scheduled") == []
    eventually(lambda: ("logout", "bob@example.com") in chat.changes and locked() == ["ann@example.com"])

    chat.granted = ["a-new-token"]  # The token that the hub holds has been revoked.
    Path("staff.csv").write_text(
        "Work e-mail,Manager e-mail,Status\n"
        "cy@example.com,bob@example.com,Terminated\n"
        "bob@example.com,dee@example.com,Active\n"
    )
    Path("results.csv").write_text("email,status\nbob@example.com,Submitted Data\ndee@example.com,Sent\n")
    reader.follow("lists.md")
    eventually(lambda: reader.driver.cli("stream", "show", "chat")["failing_since"])

    printed = reader.follow("mending.md", secret="a-new-token")
    assert "401" in printed["ssf action show chat"]
    eventually(lambda: locked() == ["ann@example.com", "cy@example.com"])

    chat.with_address("ann@example.com")[0].locked = False
    reader.follow("leavers.md")
    assert locked() == ["ann@example.com", "cy@example.com"]


def keep_records_and_backups(reader, server, alerts):
    reader.follow("auditing.md")
    assert "Card cancelled" in Path("leavers.csv").read_text()
    assert "account-disabled" in Path("ann.csv").read_text()

    reader.follow("operators.md")
    assert [each["name"] for each in server.cli("operator", "list")] == ["kim"]

    reader.follow("operating.md")
    assert any(json.loads(each.body)["event"] == "test" for each in alerts.requests)

    restarting = {"ssf restore hub.backup --force": server.stop, "ssf source sync google": server.start}
    reader.follow("backups.md", before=restarting)
    assert server.cli("action", "show", "chat")["armed"]

    reader.follow("erasing.md")
    assert {each["address"] for each in server.cli("leaver", "list")} == {None, "cy@example.com"}


def connect_signals(reader, server, transmitter, my_app, apple):
    reader.follow("receivers.md")
    assert server.verified(my_app.wait_for(1)[0].token)["sub_id"] == email("test@example.com")

    reader.follow("upstreams.md", secret="s:cret")
    assert transmitter.subjects == [email("test@example.com")]
    assert transmitter.deliver(transmitter.set()) == ["accepted"]
    assert my_app.wait_for(2)[1].claims["sub_id"] == email("ann@example.com")

    def apple_creates_its_stream():
        Receiver(server, "apple", server.cli("receiver", "rotate", "apple")).create_stream(push=apple.url)

    def its_event_is_refused():
        eventually(lambda: server.cli("stream", "show", "apple")["dead"])

    def take_only_complex_subjects(request):
        is_simple = request.claims["sub_id"]["format"] == "email"
        return Answer(400, {"err": "invalid_request"}) if is_simple else Answer()

    apple.respond = take_only_complex_subjects
    at_apple = {
        "ssf revoke test@example.com": apple_creates_its_stream,
        "ssf receiver change apple --subject-shape complex": its_event_is_refused,
    }
    reader.follow("apple.md", before=at_apple)
    assert apple.wait_for(2)[1].claims["sub_id"]["user"] == email("test@example.com")


def test_each_products_commands_run(local, endpoint):
    reader = Reader(local, endpoint)
    assert reader.follow("reference/providers.md")
    assert reader.follow("reference/applications.md")
    local.push()
    assert [each.path for each in endpoint.requests] == ["/security/api/v1/security-events"]


def test_only_commands_that_are_in_the_manual_are_excused():
    assert NOT_RUN.keys() <= {command for page in JOB_PAGES for command in commands_in(page.read_text())}


def test_the_settings_in_the_job_pages_are_valid():
    blocks = (found for page in JOB_PAGES for found in re.finditer(_BLOCK, page.read_text(), re.DOTALL))
    Path(".env").write_text("\n".join(each["block"] for each in blocks if each["language"] == "ini"))
    variables = env_file.read(Path(".env"))
    assert list(ignored(variables)) == []
    assert parse_settings(variables).smtp_url


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", without_blocks(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def without_blocks(page):
    return re.sub(_BLOCK, "", page.read_text(), flags=re.DOTALL)


def test_every_link_between_pages_leads_somewhere():
    broken = []
    for page in [PROJECT / "README.md", *DOCS.rglob("*.md")]:
        for path, anchor in re.findall(r"\]\(([\w./-]+\.(?:md|png))?(?:#([^)]+))?\)", without_blocks(page)):
            target = page.parent / path if path else page
            if not target.is_file() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.relative_to(PROJECT)}: {path}#{anchor}")
    assert broken == []


def test_every_label_in_the_job_pages_is_in_the_dashboard():
    files = [*PROJECT.glob("templates/**/*.html"), *PROJECT.glob("ssf/web/dashboard/*.py")]
    source = "".join(each.read_text() for each in files) + "".join(
        f'"{each.title}"' for each in TASK_TYPES.values()
    )
    pages = "".join(without_blocks(each) for each in [PROJECT / "README.md", *JOB_PAGES])
    labels = set(re.findall(r"\*\*(.+?)\*\*", pages))
    assert len(labels) > 40
    assert [
        each for each in labels if not re.search(rf'[">}}]{re.escape(each)}( \(optional\))?["<]', source)
    ] == []
