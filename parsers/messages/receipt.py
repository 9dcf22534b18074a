"""Writes a receipt: class 80021 as windows-1251 XML, and the same in words."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from lxml import etree

from gridsettle.parsers.messages.elements import Element
from gridsettle.schemas.findings import Finding, Language, Severity, catalogue
from gridsettle.schemas.market_time import MOSCOW, moscow_text
from gridsettle.schemas.messages import Status
from gridsettle.schemas.receipts import Receipt, Reply

# Any other error is status 3 when it lies in the file, and 2 when in the way that it came.
REPLY_BY_CODE = {
    "not-xml": Reply.NOT_XML,
    "zip-broken": Reply.NOT_XML,
    "zip-empty": Reply.NOT_XML,
    "zip-unsupported": Reply.NOT_XML,
    "unknown-sender": Reply.UNKNOWN_TO_RECEIVER,
    "zip-too-deep": Reply.FORMAT_ERRORS,
    "zip-too-large": Reply.FORMAT_ERRORS,
    "zip-too-many-files": Reply.FORMAT_ERRORS,
    "mail-encrypted": Reply.FORMAT_ERRORS,
    "mail-no-attachment": Reply.FORMAT_ERRORS,
    "mail-unreadable": Reply.FORMAT_ERRORS,
    "mail-wrong-subject": Reply.FORMAT_ERRORS,
}

_WORDS: dict[Language, dict[Reply | str, str]] = {
    Language.EN: {
        Reply.ACCEPTED: "Accepted.",
        Reply.UNFIT_VALUES: "Accepted, with values unfit for settlement.",
        Reply.UNKNOWN_TO_RECEIVER: "Refused: the sender is unknown or not confirmed.",
        Reply.FORMAT_ERRORS: "Refused: format errors.",
        Reply.NOT_XML: "Refused: not XML.",
        "late": "Late: it is stored, and counts only if the operator waives the deadline.",
        "withdrawn": "The operator has withdrawn this file, and it does not count.",
        "late_unfit": "Some values are unfit for settlement.",
        "repeat": "The same file came before; this copy changes nothing.",
        "judged_again": "The same file came before, and has been checked again.",
        "heading": "File {file}, received at {received_at} Moscow time.",
        "line": "line",
        Severity.ERROR: "error",
        Severity.WARNING: "warning",
        Severity.INFO: "note",
    },
    Language.RU: {
        Reply.ACCEPTED: "Принято.",
        Reply.UNFIT_VALUES: "Принято, но часть значений непригодна для расчётов.",
        Reply.UNKNOWN_TO_RECEIVER: "Отклонено: отправитель неизвестен или не подтверждён.",
        Reply.FORMAT_ERRORS: "Отклонено: ошибки формата.",
        Reply.NOT_XML: "Отклонено: это не XML.",
        "late": "Опоздание: сообщение сохранено и будет учтено, только если его примет оператор.",
        "withdrawn": "Оператор отозвал этот файл, и он не учитывается.",
        "late_unfit": "Часть значений непригодна для расчётов.",
        "repeat": "Этот файл уже был получен; повтор ничего не меняет.",
        "judged_again": "Этот файл уже был получен и теперь проверен заново.",
        "heading": "Файл {file} получен {received_at} по московскому времени.",
        "line": "строка",
        Severity.ERROR: "ошибка",
        Severity.WARNING: "предупреждение",
        Severity.INFO: "примечание",
    },
}
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_DECLARATION = b'<?xml version="1.0" encoding="windows-1251"?>\n'


class _Told(NamedTuple):
    severity: Severity
    cause: str
    mend: str


def reply_to_refused(findings: Sequence[Finding], on_the_way: Sequence[Finding] = ()) -> Reply:
    """`on_the_way` are the findings about how the file came."""
    replies = {REPLY_BY_CODE.get(error.code) for error in errors_among(findings)} | {
        REPLY_BY_CODE.get(error.code, Reply.UNKNOWN_TO_RECEIVER)
        for error in errors_among(on_the_way)
    }
    gravest_first = (Reply.UNKNOWN_TO_RECEIVER, Reply.NOT_XML)
    return next((reply for reply in gravest_first if reply in replies), Reply.FORMAT_ERRORS)


def errors_among(findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if _severity(finding) is Severity.ERROR]


def write_receipt(receipt: Receipt, language: Language) -> bytes:
    root = etree.Element("message", {"class": "80021", "version": "1"})
    root.set("id", str(receipt.receipt_id))
    mail, email = receipt.envelope, _add(root, "email")
    _add(email, "id", mail.mail_id if mail else None)
    _add(email, "received", _stamp(receipt.received_at))
    _add(email, "from", mail.from_address if mail else None)
    _add(email, "subject", mail.subject if mail else None)
    file = _add(root, "file", zip=int(receipt.is_zipped))
    _add(file, "name", receipt.file)
    _add(file, "date", f"{receipt.day:%Y%m%d}" if receipt.day else None)
    _add(root, "reply", _summary(receipt, language), status=int(receipt.reply))
    _add(root, "result", status=receipt.status, sha256=receipt.sha256)
    if deadline := receipt.deadline:
        times = {"due": _stamp(deadline.due_at), "arrived": _stamp(deadline.arrived_at)}
        _add(root, "deadline", None, **times, missed=int(deadline.is_missed))
    if repeat := receipt.repeat:
        _add(root, "repeat", of=repeat.first_receipt_id, rechecked=int(repeat.is_judged_again))
    findings = _add(root, "findings", lang=language)
    for finding in receipt.findings:
        severity, cause, mend = _told(finding, language)
        line = {"line": finding.line} if finding.line else {}
        entry = _add(findings, "finding", None, code=finding.code, severity=severity, **line)
        _add(entry, "cause", cause)
        _add(entry, "mend", mend)
    document = etree.tostring(root, encoding="unicode", pretty_print=True)
    return _DECLARATION + document.encode("cp1251", "xmlcharrefreplace")


def receipt_text(receipt: Receipt, language: Language) -> str:
    """For the mail's body."""
    words = _WORDS[language]
    lines = [
        words["heading"].format(file=receipt.file, received_at=moscow_text(receipt.received_at)),
        _summary(receipt, language),
    ]
    for finding in receipt.findings:
        severity, cause, mend = _told(finding, language)
        place = f", {words['line']} {finding.line}" if finding.line else ""
        lines += ["", f"[{finding.code}] {words[severity]}{place}: {cause} {mend}".rstrip()]
    return "".join(f"{_clean(line)}\n" for line in lines)


def _summary(receipt: Receipt, language: Language) -> str:
    parts: list[Reply | str] = [receipt.reply]
    if receipt.status is Status.LATE:
        # Nobody is to read "accepted" of a message that does not count.
        parts = ["late", "late_unfit"] if receipt.reply is Reply.UNFIT_VALUES else ["late"]
    if receipt.status is Status.WITHDRAWN:
        parts = ["withdrawn"]
    if receipt.repeat:
        parts.append("judged_again" if receipt.repeat.is_judged_again else "repeat")
    return " ".join(_WORDS[language][part] for part in parts)


def _severity(finding: Finding) -> Severity:
    return finding.severity if finding.code in catalogue() else Severity.WARNING


def _told(finding: Finding, language: Language) -> _Told:
    try:
        return _Told(finding.severity, finding.cause(language), finding.mend(language))
    except KeyError:
        # Stored by a version with other texts. One such finding must not stop every receipt.
        facts = ", ".join(f"{name}={fact}" for name, fact in finding.facts.items())
        return _Told(_severity(finding), facts or finding.code, "")


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: str | int) -> Element:
    element = etree.SubElement(parent, tag, {k: _clean(str(v)) for k, v in attributes.items()})
    element.text = _clean(text) if text else None
    return element


def _clean(text: str) -> str:
    return _NOT_TEXT.sub("\ufffd", text)


def _stamp(moment: datetime) -> str:
    return f"{moment.astimezone(MOSCOW):%Y%m%d%H%M%S}"
