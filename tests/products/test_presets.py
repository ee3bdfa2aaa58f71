from pathlib import Path

import pytest

from ssf import products
from ssf.products import data_files
from ssf.products.presets import Preset
from ssf.protocol.event_types import Catalogue
from tests.offboarding.directory.conftest import HR

LINES = HR.split("\n")


def add(local, text, encoding="utf-8"):
    Path("hr.toml").write_bytes(text.encode(encoding))
    return local.command("source", "add", "hr", "--webhook", "hr.toml")


@pytest.mark.parametrize(
    ("line", "instead", "named"),
    [
        ('type = "kind"', 'typ = "kind"', "typ: is not a key that this table has; did you mean type?"),
        ('kind = "secret"', 'kind = "sha"', "check.kind: must be 'secret', 'hmac' or 'standard'"),
        ('kind = "secret"', 'encoding = "hex"\nkind = "secret"', "check.encoding: does not go with"),
        (
            'kind = "secret"',
            'signed = "{time}{body}"\nkind = "hmac"\nheader = "X"',
            "check.signed: must hold {time}",
        ),
        ("[check]", '[check]\nkind = "hmac"\n[[rule]]', "check.header: is required"),
        ('user = "user"', 'user = "user["', "paths.user: is not valid JMESPath"),
        (
            'user = "user"',
            'user = """a\n  || upper(b)"""',
            "paths.user: calls upper, which is not a function",
        ),
        ('user = "user"', 'user = "split(a)"', "paths.user: calls split with 1 arguments"),
        ('id = "id"', 'id = "user"', "paths.id: must be the event's own ID"),
        ('types = "left"', 'types = "user.*"', "rule.types: must be one whole type"),
        ('user = "user"', 'user = "user-id"', "has a dash in double quotes"),
        ('user = "user"', "user = 7", 'paths.user: must be a valid string; put it in quotes, as in "7"'),
        ('types = "left"', "types = [1001]", 'put it in quotes, as in "1001"'),
        ('kind = "secret"', 'tolerance = "60"\nkind = "secret"', "write 60, with no quotes"),
        ('user = "user"', "user = a.b", 'goes in "straight quotes"'),
        ('active = "active"', 'active = "gone == false"', "paths.active: reads a member named false"),
        ('active = "active"', """active = 'state == "on"'""", "paths.active: compares with a member"),
        ('active = "active"', 'active = "!user.gone"', "paths.active: negates only the first name"),
        ('change = "enabled"', 'change = "enable"', "rule.change: must be 'created'"),
        (
            'change = "enabled"',
            'claims = { a = 1 }\nchange = "enabled"',
            "rule.claims: goes only with publish",
        ),
        (
            'publish = "session-revoked"',
            'publish = "sesion-revoked"',
            "rule.publish: 'sesion-revoked' is not a known",
        ),
        ('claims = { principal = "USER" }', "claims = {}", "rule.claims.principal: is required"),
        (
            'claims = { principal = "USER" }',
            "claims = { principal = 1 }",
            "rule.claims.principal: must be a valid string",
        ),
        ("[[rule]]", '[[rule]]\ntypes = "x"\n[[rule]]', "rule: needs a change"),
        ('user = "user"', "user = user", "not valid TOML"),
        ('user = "user"', "user = \u201cuser\u201d", "not valid TOML"),
    ],
)
def test_a_mistake_is_refused_by_its_key_and_line(local, line, instead, named):
    result = add(local, HR.replace(line, instead, 1))
    number = LINES.index(line) + 1
    assert (result.exit_code, named in result.output) == (1, True), result.output
    assert f"line {number}:" in result.output or f"line {number}," in result.output, result.output
    assert local.cli("source", "list") == []


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n\r\n"), ("utf-8", "\r")]
)
def test_a_file_reads_the_same_however_it_was_saved(local, encoding, ending):
    assert add(local, HR.replace("\n", ending), encoding).exit_code == 0
    assert data_files.parse(Preset, local.hub.store.sources.all()[0].own_preset) == data_files.parse(
        Preset, HR
    )


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--webhook", "keycloack"], "did you mean keycloak?"),
        (["--webhook", "missing.toml"], "No such file"),
        (["--webhook", ""], "okta, zitadel"),
        (["--webhook", "okta", "--scim"], "either SCIM or a webhook"),
        (["--webhook", "okta", "--provisioning-events"], "added with --scim"),
        (["--webhook", "okta", "--secret", "é"], "secret: must be printable ASCII"),
        (["--scim", "--secret", "s"], "added with --webhook"),
        (["--scim", "--issuer", "idp"], "issuer: must be a URI"),
        (["--purge"], "added with --scim or --webhook"),
    ],
)
def test_options_that_cannot_work_are_refused(local, flags, named):
    result = local.command("source", "add", "idp", *flags)
    assert (bool(result.exit_code), named in result.output, local.cli("source", "list")) == (
        True,
        True,
        [],
    ), result.output


@pytest.mark.parametrize("name", products.names("webhook"))
def test_the_packages_presets_pass_the_check_that_an_operators_must(name):
    assert data_files.parse(Preset, products.text("webhook", name), Catalogue()).guide.steps
