"""A sender's chain and revocation, as of the mail's arrival."""

from datetime import UTC, datetime

import pytest

from gridsettle.parsers.mail import CannotVerifyError, read_mail
from gridsettle.parsers.rules import parse_rules
from gridsettle.schemas.errors import InputError
from support import signing, site

SETTINGS = b'[senders]\nca_file = "ca.pem"\ncrl_files = ["ca.crl"]\n'
SERIAL = 0x7001


def revocations(authority, is_empty=False):
    """A list that is good until 1 August, by which SERIAL was revoked on 10 July at noon."""
    row = f"R\t490101000000Z\t190710120000Z\t{SERIAL:X}\tunknown\t/CN=x\n"
    (authority.folder / "index").write_text("" if is_empty else row)
    dates = "-crl_lastupdate 20190720000000Z -crl_nextupdate 20190801000000Z"
    command = f"ca -gencrl -cert certificate.pem -keyfile key.pem {dates}"
    return signing.openssl(authority.folder, command)


@pytest.fixture(scope="module", params=["rsa", "gost"])
def world(request, tmp_path_factory):
    folder, kind = tmp_path_factory.mktemp("keys"), request.param
    authority, namesake = (
        signing.make_signer(folder / name, kind, name="CA", is_authority=True) for name in "ab"
    )
    sender = signing.make_signer(folder / "sender", kind, issuer=authority, serial=SERIAL)
    name, content, _ = site.availability(site.EVENT_DAY)
    files = site.RULE_FILES | signing.registry_files((site.AGGREGATOR, signing.ADDRESS, sender))
    files |= {"gridsettle.toml": SETTINGS, "registry/ca.pem": authority.pem}
    files |= {"registry/ca.crl": revocations(authority)}
    return files, signing.mail(sender, "availability", {name: content}), namesake


def refusals(world, *moment, **replaced):
    files, mail, _ = world
    rules = parse_rules(files | {f"registry/ca.{kind}": text for kind, text in replaced.items()})
    read = read_mail(
        "m.eml", mail, rules.registry, datetime(*moment, tzinfo=UTC), rules.authorities
    )
    return [finding.code for finding in read.refusals]


def test_a_revocation_counts_from_its_own_moment(world):
    assert refusals(world, 2019, 7, 10, 11, 59, 59) == []
    assert refusals(world, 2019, 7, 10, 12) == ["mail-certificate-revoked"]


def test_an_authority_of_the_same_name_vouches_for_nothing(world):
    assert refusals(world, 2019, 7, 1, pem=world[2].pem) == ["mail-certificate-untrusted"]
    with pytest.raises(CannotVerifyError, match="Renew the crl_files"):
        refusals(world, 2019, 7, 15, crl=revocations(world[2]))


def test_a_list_that_has_run_out_is_our_fault_and_no_verdict(world):
    empty = revocations(signing.Signer(world[2].folder.with_name("a")), is_empty=True)
    assert refusals(world, 2019, 8, 1, crl=empty) == []
    with pytest.raises(CannotVerifyError, match="Renew the crl_files"):
        refusals(world, 2019, 8, 1, 0, 0, 1, crl=empty)


def test_a_file_that_is_absent_or_of_another_kind_is_named():
    with pytest.raises(InputError) as raised:
        parse_rules({"gridsettle.toml": SETTINGS, "registry/ca.crl": b"no list"})
    assert [fault.file for fault in raised.value.faults] == ["registry/ca.crl", "registry/ca.pem"]
