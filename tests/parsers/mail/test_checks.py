import base64
import quopri
import random
import re
from datetime import timedelta
from types import SimpleNamespace

import pytest

from gridsettle.parsers.certificates import read_certificates
from gridsettle.parsers.mail import CannotVerifyError, is_mail, is_unfinished_mail, read_mail
from gridsettle.parsers.registry import parse_registry
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.findings import Language
from support import signing, site
from support.mutating import examples, mutated_bytes, mutated_text
from support.signing import ADDRESS, addressed, body, mail, make_signer, mixed
from support.site import AGGREGATOR, EVENT_DAY
from support.zips import zipped

_, XML, NOW = site.availability(EVENT_DAY)
FILES, SUBJECT, OTHER = {"a.xml": XML}, "availability", "7707083893"
SECOND = timedelta(seconds=1)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    return SimpleNamespace(
        rsa=make_signer(folder / "rsa", serial=7),
        gost=make_signer(folder / "gost", "gost"),
        gost512=make_signer(folder / "gost512", "gost512"),
        twin=make_signer(folder / "twin", serial=7),
        brief=make_signer(folder / "brief", "gost", NOW - SECOND, NOW),
    )


def registry(signer, *others):
    return parse_registry(signing.registry_files((AGGREGATOR, ADDRESS, signer), *others))


def verdicts(content, known, at=NOW):
    attachments = list(read_mail("m.eml", content, known, at).attachments())
    for attachment in attachments:
        assert all(f.message(language) for f in attachment.findings for language in Language)
    return [(one.file.name, *(f.code for f in one.findings)) for one in attachments]


def accepted(content, known):
    attachments = list(read_mail("m.eml", content, known, NOW).attachments())
    assert not any(one.findings for one in attachments)
    return {one.file.name: one.file.content for one in attachments}


@pytest.mark.parametrize("algorithm", ["rsa", "gost", "gost512"])
@pytest.mark.parametrize("opaque", [False, True])
def test_a_signed_mail_gives_its_file_however_it_was_saved(keys, algorithm, opaque):
    signer = getattr(keys, algorithm)
    sent = mail(signer, SUBJECT, FILES, opaque=opaque)
    wide = [sent.decode().encode(codec) for codec in ("utf-16", "utf-16-be")]
    for saved in (
        sent,
        sent.replace(b"\r\n", b"\n"),
        b"\xef\xbb\xbf" + sent,
        *([sent.replace(b"\r\n", b"\r"), b"\r\n" + sent, *wide] if algorithm == "rsa" else []),
        b"From a@example.org Sun Jul 14 08:00:00 2019\n" + sent,
        sent.replace(b"application/pkcs7", b"application/x-pkcs7"),
    ):
        assert is_mail(saved)
        assert not is_unfinished_mail(saved)
        assert accepted(saved, registry(signer)) == FILES


@pytest.mark.parametrize("options", ["-nocerts", "-keyid", "-noattr", "-md sha1", "-stream"])
@pytest.mark.parametrize("opaque", [False, True])
def test_the_ways_in_which_clients_sign(keys, options, opaque):
    part = keys.rsa.sign(body(FILES), *options.split(), opaque=opaque)
    assert accepted(addressed(part, SUBJECT), registry(keys.rsa)) == FILES


def test_a_part_that_was_signed_with_bare_line_feeds(keys):
    part = keys.rsa.sign(body(FILES).replace(b"\r\n", b"\n"), "-binary")
    assert accepted(addressed(part, SUBJECT), registry(keys.rsa)) == FILES


def test_a_second_signer_does_no_harm(keys):
    second = ["-signer", keys.rsa.folder / "certificate.pem", "-inkey", keys.rsa.folder / "key.pem"]
    sent = addressed(keys.gost.sign(body(FILES), *second), SUBJECT)
    assert accepted(sent, registry(keys.gost)) == accepted(sent, registry(keys.rsa)) == FILES


@pytest.mark.parametrize(
    "parameter",
    [
        b"filename*=utf-8''%D0%AF.xml",
        b"filename*0*=windows-1251''%DF; filename*1=.xml",
        b'filename="=?koi8-r?B?8S54bWw=?="',
        'filename="Я.xml"'.encode(),
        'filename="Я.xml"'.encode("cp1251"),
        'filename="../../Я.xml"'.encode(),
    ],
)
def test_cyrillic_file_names(keys, parameter):
    head = b"Content-Disposition: inline; %s\r\nContent-Transfer-Encoding: base64\r\n\r\n"
    sent = addressed(keys.rsa.sign(head % parameter + base64.encodebytes(XML)), SUBJECT)
    assert accepted(sent, registry(keys.rsa)) == {"Я.xml": XML}


@pytest.mark.parametrize(
    ("sender", "registered"),
    [
        (b"=?utf-8?B?0K8=?= <A@Example.ORG>", ADDRESS),
        ("ООО Ромашка, сбыт <a@example.org>".encode("cp1251"), ADDRESS),
        (b'"b@example.org"\r\n <a@example.org>', ADDRESS),
        (b"a@xn--e1afmkfd.example", "a@пример.example"),
    ],
)
def test_headers_as_clients_write_them(keys, sender, registered):
    head = b"FROM: %s\r\nSubject: =?utf-8?Q?Avail?=\r\n =?utf-8?Q?ability_?=\r\n" % sender
    known = parse_registry(signing.registry_files((AGGREGATOR, registered, keys.rsa)))
    sent = head + keys.rsa.sign(body(FILES))
    assert accepted(sent, known) == FILES
    assert read_mail("m.eml", sent, known, NOW).from_address == registered


def test_zips_are_opened_and_a_logo_and_a_footer_are_no_attachments(keys):
    logo = b"Content-Type: image/png; name=logo.png\r\nContent-ID: <1>\r\n\r\nPNG"
    head = b"Content-Type: text/xml\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
    inner = mixed(body({"a.zip": zipped(FILES)}), logo, head + quopri.encodestring(XML))
    sent = addressed(mixed(keys.rsa.sign(inner), b"\r\nScanned for viruses."), SUBJECT)
    expected = FILES | {"attachment-2": signing.with_crlf(XML)}
    assert accepted(sent, registry(keys.rsa)) == expected


@pytest.mark.parametrize("algorithm", ["rsa", "gost"])
def test_each_fault_has_its_own_finding(keys, algorithm):
    signer = getattr(keys, algorithm)
    good, known = mail(signer, SUBJECT, FILES), registry(signer)
    first_line = base64.encodebytes(XML).split()[0]
    head, _, encoded = mail(signer, SUBJECT, FILES, opaque=True).partition(b"\r\n\r\n")
    changed = base64.b64decode(encoded).replace(first_line, first_line.swapcase())
    cases = [
        ("mail-unsigned", mail(None, SUBJECT, FILES)),
        ("mail-altered", good.replace(first_line, first_line.swapcase())),
        ("mail-altered", head + b"\r\n\r\n" + base64.encodebytes(changed)),
        ("mail-wrong-signer", mail(keys.gost512, SUBJECT, FILES)),
        ("mail-wrong-signer", mail(keys.twin, SUBJECT, FILES)),
        ("mail-wrong-signer", addressed(keys.brief.sign(body(FILES), "-nocerts"), SUBJECT)),
        ("mail-wrong-address", mail(signer, SUBJECT, FILES, '"a@example.org" <b@example.org>')),
        ("mail-wrong-address", b"From: b@example.org\r\n" + good),
        ("mail-wrong-subject", mail(signer, "80020", FILES)),
        ("mail-signature-damaged", good[:-400]),
        ("zip-broken", mail(signer, SUBJECT, {"a.xml": zipped(FILES)[:-30]})),
        ("mail-event", mail(signer, "event", {"a.xml": site.event(EVENT_DAY)[1]})),
    ]
    assert [verdicts(sent, known) for _, sent in cases] == [[("a.xml", c)] for c, _ in cases]
    assert verdicts(good, registry(None)) == [("a.xml", "mail-no-certificate")]
    assert verdicts(mail(signer, SUBJECT, {}), known) == [("m.eml", "mail-no-attachment")]


def test_a_certificate_must_be_valid_when_the_mail_arrives(keys):
    sent, known = mail(keys.brief, SUBJECT, FILES), registry(keys.brief)
    assert [verdicts(sent, known, NOW + n * SECOND)[0][1:] for n in (-2, -1, 0.9, 1)] == [
        ("mail-certificate-not-yet-valid",),
        (),
        (),
        ("mail-certificate-expired",),
    ]


def test_only_what_is_inside_the_signed_part_counts(keys):
    signed, extra = keys.rsa.sign(body(FILES)), body({"b.xml": XML})
    start, _, _ = signed.rstrip().rpartition(b"\r\n--")
    delimiter = signed.rstrip()[len(start) : -2]
    as_third_part = start + delimiter + b"\r\n" + extra + delimiter + b"--\r\n"
    for part in (mixed(extra, signed), mixed(signed, extra), as_third_part):
        assert verdicts(addressed(part, SUBJECT), registry(keys.rsa)) == [
            ("a.xml",),
            ("b.xml", "mail-outside-signature"),
        ]


def test_a_forwarded_or_encrypted_mail_is_refused(keys):
    known = registry(keys.rsa)
    forwarded = mixed(b"Content-Type: message/rfc822\r\n\r\n" + mail(keys.rsa, SUBJECT, FILES))
    assert verdicts(addressed(forwarded, SUBJECT), known) == [("attachment-1", "mail-unsigned")]
    secret = signing.openssl(keys.rsa.folder, "cms -encrypt certificate.pem", stdin=body(FILES))
    assert verdicts(addressed(secret, SUBJECT), known) == [("m.eml", "mail-encrypted")]


def test_a_strangers_zip_is_not_unpacked(keys):
    sent = mail(None, SUBJECT, {"a.zip": zipped(FILES)}, "b@example.org")
    assert verdicts(sent, registry(keys.rsa)) == [("a.zip", "mail-wrong-address", "mail-unsigned")]


def test_aggregators_at_one_address_speak_only_for_those_whose_certificate_signed(keys):
    files = {
        f"{name}.xml": site.metering(EVENT_DAY, sender=name)[1] for name in (AGGREGATOR, OTHER)
    }
    sent = mail(keys.gost, "80020", files)
    assert verdicts(sent, registry(keys.rsa, (OTHER, ADDRESS, keys.gost))) == [
        (f"{AGGREGATOR}.xml", "mail-foreign-sender"),
        (f"{OTHER}.xml",),
    ]
    assert accepted(sent, registry(keys.gost, (OTHER, ADDRESS, keys.gost))) == files


def test_without_a_registry_the_rest_is_still_checked(keys):
    sent = mail(keys.gost, SUBJECT, FILES, "anyone@example.org")
    [attachment] = read_mail("m.eml", sent, None, NOW).attachments()
    assert (attachment.message().sender, attachment.findings) == (AGGREGATOR, [])
    assert verdicts(sent.replace(b'"a.xml"', b'"b.xml"'), None) == [("b.xml", "mail-altered")]
    assert verdicts(mail(keys.gost, "Hello", FILES), None) == [("a.xml", "mail-wrong-subject")]


def test_our_missing_tools_are_no_verdict_on_the_sender(keys, monkeypatch, tmp_path):
    by_gost, by_rsa = mail(keys.gost, SUBJECT, FILES), mail(keys.rsa, SUBJECT, FILES)
    signing.hide_gost_engine(monkeypatch, tmp_path)
    with pytest.raises(CannotVerifyError, match="libengine-gost-openssl"):
        verdicts(by_gost, registry(keys.gost))
    assert accepted(by_rsa, registry(keys.rsa)) == FILES
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CannotVerifyError, match="openssl could not be run"):
        verdicts(by_rsa, registry(keys.rsa))


def test_a_mutated_mail_gives_findings(keys):
    """Unsigned, so that no example costs a run of openssl."""
    sent = addressed(mixed(body({"Я.xml": XML}), b"\r\ntext"), SUBJECT, "Сбыт <a@example.org>")
    text = re.sub("[0-9a-f]{32}", "b", re.sub(r"=====+\d+==", "c", sent.decode()))
    scraps = [*'"()<>@,;:=*\\\r\n\0я', "=?utf-8?B?", "=?x?Q?=FF?=", "*0*=x''%", "\r\n\r\n", "--"]
    rng, known, outcomes = random.Random(2), registry(keys.rsa), set()
    for _ in range(examples(100)):
        content = mutated_text(text, rng, scraps).encode(rng.choice(["utf-8", "cp1251", "utf-16"]))
        content = mutated_bytes(content, rng) if rng.random() < 0.3 else content
        outcomes.add((is_mail(content), is_unfinished_mail(content)))
        assert all(codes for _, *codes in verdicts(content, known))
    assert {(True, True), (True, False)} <= outcomes


@pytest.mark.parametrize("opaque", [False, True])
def test_no_damage_raises_or_lets_other_bytes_through(keys, opaque):
    sent, known = mail(keys.gost, SUBJECT, FILES, opaque=opaque), registry(keys.gost)
    chance, refused = random.Random(1), 0
    for _ in range(examples(40)):
        damaged = bytearray(sent)
        damaged[chance.randrange(len(sent))] = chance.choice(b'Az09\n\0\xff"=;')
        for attachment in read_mail("m.eml", bytes(damaged), known, NOW).attachments():
            assert attachment.findings or attachment.file.content == XML
            refused += bool(attachment.findings)
    assert refused > 10


@pytest.mark.parametrize("opaque", [False, True])
def test_every_stump_of_a_mail_is_unfinished(keys, opaque):
    sent = mail(keys.gost, SUBJECT, FILES, opaque=opaque)
    ends = range(1, len(sent.rstrip(b"\r\n=")), 7)
    assert [end for end in ends if not is_unfinished_mail(sent[:end], True)] == []
    assert not is_unfinished_mail(sent, True)


@pytest.mark.parametrize("content", [XML, b"", b"date: 2019\n\n", b"from,to\n1,2\n", b"PK\3\4"])
def test_other_files_are_not_mail(content):
    assert not is_mail(content)
    assert not is_unfinished_mail(content)


def test_a_certificate_is_read_in_every_usual_form(keys):
    pem, der = keys.brief.pem, keys.brief.der
    for form in (pem, der, base64.encodebytes(der), pem.decode().encode("utf-16"), b"Bag\n" + pem):
        [one] = read_certificates(form)
        assert (one.der, one.holder, one.valid_until) == (der, "Агрегатор", NOW)


def test_a_file_may_hold_old_and_new_but_its_authority_cannot_sign(keys, tmp_path):
    issued = make_signer(tmp_path / "issued", "gost", name="Сбыт", issuer=keys.gost)
    chain = registry(SimpleNamespace(pem=issued.pem + keys.gost.pem))
    assert accepted(mail(issued, SUBJECT, FILES), chain) == FILES
    assert verdicts(mail(keys.gost, SUBJECT, FILES), chain) == [("a.xml", "mail-wrong-signer")]
    both = registry(SimpleNamespace(pem=keys.rsa.pem + keys.gost.pem))
    assert all(accepted(mail(one, SUBJECT, FILES), both) == FILES for one in (keys.rsa, keys.gost))


def test_a_file_that_is_no_certificate_is_a_fault_of_the_registry(keys):
    for content in (b"", keys.rsa.der[:300], (keys.rsa.folder / "key.pem").read_bytes()):
        with pytest.raises(InputError, match=r"line 2, certificate: .* not an X\.509 certificate"):
            registry(SimpleNamespace(pem=content))
