import re

import pytest

from tests.support.applications import Keycloak, Mattermost
from tests.support.operator import words_of
from tests.support.sources import ANN, Scim


@pytest.fixture
def scim(local, make_application):
    """Ann is active, Bob is leaving, Cy has left, and Di has left and needs someone."""
    make_application(Mattermost).connect(local, name="chat"), local.cli("action", "add", "bank", "--by-hand")
    scim = Scim(local, name="idp")
    names = {"ann": "Ann Lee", "bob": "Bob Émile", "cy": "Cy Ito", "di": "Di Roy"}
    scim.paths = {user: scim.create(f"{user}@example.com", displayName=name) for user, name in names.items()}
    local.cli("offboard", "bob@example.com", "--at", "+3d", "--yes"), local.emit("guest@example.org")
    scim.replace(scim.paths["cy"], active=False), scim.replace(scim.paths["di"], active=False), local.push()
    local.cli("leaver", "mark", "cy@example.com", "bank", "--done", "--note", "Card cancelled")
    return scim


def listed(operator, **query):
    return (
        operator.read("people", params=query).partition("Person State ")[2].partition(" Leavers also has")[0]
    )


def test_people_have_names_and_states(scim, operator):
    assert listed(operator) == (
        "Ann Lee ann@example.com active Bob Émile bob@example.com leaving Cy Ito cy@example.com left "
        "Di Roy di@example.com needs someone guest@example.org only named in an event"
    )


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"state": "active"}, ["ann"]),
        ({"state": "leaving"}, ["bob"]),
        ({"state": "left"}, ["cy", "di"]),
        ({"state": "needs someone"}, ["di"]),
        ({"search": "éMILE"}, ["bob"]),
        ({"search": "Someone <CY@example.com>"}, ["cy"]),
        ({"search": "example.org"}, ["guest"]),
        ({"search": "lee", "state": "left"}, []),
        ({"search": "%"}, []),
    ],
)
def test_they_are_filtered_and_searched(scim, operator, query, expected):
    assert re.findall(r"(\w+)@", listed(operator, **query)) == expected


def test_a_newcomer_has_neither_the_state_nor_lends_the_name_of_the_leaver_whose_address_they_took(
    local, scim, operator
):
    scim.call("DELETE", scim.paths["di"]), local.clock.advance(60)
    scim.create("di@example.com", displayName="Diana New"), local.push()
    assert listed(operator, search="di@") == "Diana New di@example.com active"
    assert "Diana New" not in operator.read("leavers")
    assert ", who had this address before" in operator.read("people/person?address=di@example.com")


def test_someone_whose_leaving_was_undone_is_active(local, scim, operator):
    local.clock.advance(1), local.cli("leaver", "undo", "cy@example.com", "--yes"), local.push()
    assert listed(operator, search="cy@") == "Cy Ito cy@example.com active"


def test_a_long_list_is_paged_without_a_gap(local, operator):
    addresses = [f"user{number:02}@example.com" for number in range(70)]
    scim = Scim(local)
    for each in addresses[::2]:
        scim.create(each)
    local.report(
        [{"type": "opt-in", "subject": {"format": "email", "email": each}} for each in addresses[1::2]]
    )
    after = re.search(r'href="\?after=([^"]+)">Show more', operator.get("people").text)[1]
    assert (
        re.findall(r"\S+@\S+", listed(operator) + " " + operator.read(f"people?after={after}")) == addresses
    )


def test_a_persons_page_opens_with_their_state_and_has_the_events_after(scim, operator):
    text = operator.read("people/person", params={"address": "di@example.com"})
    assert re.search(
        "Di Roy needs someone .* bank open .* chat no account .* Events .* account-disabled", text
    )
    assert "They have not left" in operator.read("people/person", params={"address": ANN})


def test_someone_whom_the_hub_has_locked_in_the_directory_is_not_shown_as_active_there(
    local, operator, make_application
):
    (directory := make_application(Keycloak)).add(ANN)
    directory.connect(local, name="idp"), local.cli("source", "add", "idp", "--directory", "idp")
    local.cli("source", "sync", "idp"), local.cli("offboard", ANN, "--yes"), local.push()
    local.cli("source", "sync", "idp")
    assert "Remark idp locked" in operator.read(f"people/person?address={ANN}")


def test_a_task_offers_those_who_are_active_by_name_and_takes_a_choice_or_a_list(scim, operator):
    assert re.findall(r'<option value="[^"]+" *>(.*?)<', operator.get("tasks/new/offboard").text) == [
        f"Ann Lee ({ANN})"
    ]
    assert f"Ann Lee, {ANN}" in words_of(operator.post("tasks/new/offboard", person=ANN))
    assert "and not both" in words_of(
        operator.post("tasks/new/offboard", person=ANN, addresses="bob@example.com")
    )
