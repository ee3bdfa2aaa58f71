from pathlib import Path

import pytest

from tests.support.driver import Driver


@pytest.fixture
def elsewhere(tmp_path):
    return Driver(tmp_path / "elsewhere", "https://hub.example.com", {})


def test_a_live_backup_restores_keys_credentials_and_backlog(local, endpoint, make_server):
    local.add_receiver().create_stream(push=endpoint.url, authorization_header="Bearer kept")
    local.emit()
    local.cli("backup", "hub backup")
    assert Path("hub backup").stat().st_mode & 0o777 == 0o600

    server = make_server()
    server.cli("restore", "hub backup")
    server.start()
    [request] = endpoint.wait_for(1)
    assert request.headers["Authorization"] == "Bearer kept"
    assert local.verified(request.token)
    assert "stop the server" in server.command("restore", "hub backup", "--force").output


def test_data_is_replaced_only_by_force_and_is_then_moved_aside(local, elsewhere):
    local.cli("source", "add", "backed-up")
    local.cli("backup", "file")
    elsewhere.cli("source", "add", "present")
    assert "--force" in elsewhere.command("restore", "file").output
    aside = elsewhere.cli("restore", "file", "--force")["previous_data"]
    assert [source["name"] for source in elsewhere.cli("source", "list")] == ["backed-up"]
    elsewhere.environment["SSF_INSTANCE"] = aside
    assert [source["name"] for source in elsewhere.cli("source", "list")] == ["present"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"text", lambda data: b""]
)
def test_a_damaged_backup_is_named_and_changes_nothing(local, elsewhere, damage):
    local.cli("backup", "file")
    Path("file").write_bytes(damage(Path("file").read_bytes()))
    elsewhere.cli("source", "add", "present")
    assert "not a whole backup" in elsewhere.command("restore", "file", "--force").output
    assert len(elsewhere.cli("source", "list")) == 1


def test_a_backup_replaces_only_an_earlier_backup(local):
    local.cli("backup", "file")
    local.cli("backup", "file")
    assert "not an earlier backup" in local.command("backup", str(local.hub.store.db.path)).output
    assert "No such file" in local.command("backup", "missing/file").output


@pytest.mark.parametrize("command", [("backup", "file"), ("doctor",)])
def test_in_the_wrong_folder_no_empty_instance_is_made_and_taken_for_the_real_one(elsewhere, command):
    result = elsewhere.command(*command)
    assert (result.exit_code, "there is no instance" in result.output) == (1, True)
    assert not elsewhere.folder.exists()


def test_a_backup_does_not_replace_that_of_another_instance(local, elsewhere):
    local.cli("backup", "file")
    before = Path("file").read_bytes()
    elsewhere.cli("source", "list")
    assert "of this instance" in elsewhere.command("backup", "file").output
    assert Path("file").read_bytes() == before


def test_a_backup_that_lies_beside_the_database_stays_there_and_a_restore_says_what_it_undoes(elsewhere):
    file = elsewhere.folder / "instance/ssf.db.bak"
    elsewhere.cli("source", "add", "present")
    elsewhere.cli("backup", str(file))
    assert "revoked" in elsewhere.command("restore", str(file), "--force").stderr
    assert file.exists()


def test_a_journal_that_a_crash_left_goes_aside_with_its_database(local, elsewhere):
    local.cli("backup", "file")
    folder = elsewhere.folder / "instance"
    folder.mkdir(parents=True)
    (folder / "ssf.db-journal").write_bytes(b"left")
    elsewhere.cli("restore", "file")
    assert [path.parent.name[:9] for path in folder.rglob("ssf.db-journal")] == ["replaced-"]
