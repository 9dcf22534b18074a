"""Which letter is mailed next, and when one that failed is tried again."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from gridsettle.mail.outbox import Letter
from gridsettle.mail.outbox_register import moment_of, open_register, stamp
from gridsettle.schemas.table import Table
from gridsettle.store.home import Home

# A notice or a reminder has under an hour to arrive.
LONGEST_PAUSE_MINUTES = {"notice": 5, "reminder": 5, "receipt": 60, "act": 60}
LISTED = (
    "key",
    "kind",
    "to",
    "status",
    "posted_at",
    "attempts",
    "next_attempt_at",
    "sent_at",
    "last_error",
    "file",
)


@dataclass(frozen=True, slots=True)
class Failure:
    key: str
    to: str
    cause: str


@dataclass(frozen=True)
class Queue:
    """The letters that wait, as of one moment."""

    home: Home
    now: datetime

    def next_due(self, but: Collection[str] = ()) -> tuple[Letter, datetime] | None:
        """Return the most urgent letter that is due, but for these keys, and when it was posted."""
        with open_register(self.home) as register:
            row = register.execute(
                """select letter_id, posted_at, key, kind, address, subject, body from letters
                where status = 'waiting' and next_attempt_at <= :now and mail_until >= :now
                    and key not in (select value from json_each(:keys))
                order by urgency, letter_id limit 1""",
                {"now": stamp(self.now), "keys": json.dumps(list(but))},
            ).fetchone()
            if row is None:
                return None
            letter_id, posted_at, key, kind, to, subject, text = row
            sql = "select name, content from attachments where letter_id = ? order by rowid"
            attachments = dict(register.execute(sql, [letter_id]))
        return Letter(key, kind, to, subject, text, attachments), datetime.fromisoformat(posted_at)

    def mark_sent(self, key: str) -> None:
        with open_register(self.home) as register:
            [(letter_id,)] = register.execute(
                """update letters set status = 'sent', sent_at = ?, attempts = attempts + 1,
                    next_attempt_at = null, last_error = null, body = ''
                where key = ? returning letter_id""",
                [stamp(self.now), key],
            )
            register.execute("delete from attachments where letter_id = ?", [letter_id])

    def put_off(self, key: str, cause: str) -> list[Failure]:
        return self._put_off("key = ?", key, cause)

    def put_off_all_due(self, cause: str) -> list[Failure]:
        return self._put_off("status = 'waiting' and next_attempt_at <= ?", stamp(self.now), cause)

    def make_all_due(self) -> None:
        with open_register(self.home) as register:
            sql = "update letters set next_attempt_at = ? where status = 'waiting'"
            register.execute(sql, [stamp(self.now)])

    def drop_too_old(self) -> list[Failure]:
        """Their files stay in the outbox."""
        with open_register(self.home) as register:
            dropped = register.execute(
                """update letters set status = 'too_old', next_attempt_at = null, body = ''
                where status = 'waiting' and mail_until < ?
                returning letter_id, key, address, coalesce(last_error, 'it was never tried')""",
                [stamp(self.now)],
            ).fetchall()
            sql = "delete from attachments where letter_id = ?"
            register.executemany(sql, [row[:1] for row in dropped])
        return [Failure(*row[1:]) for row in dropped]

    def count(self) -> int:
        with open_register(self.home) as register:
            sql = "select count(*) from letters where status = 'waiting' and mail_until >= ?"
            return int(register.execute(sql, [stamp(self.now)]).fetchone()[0])

    def table(self, with_closed: bool = False) -> Table:
        """What waits, in the order of sending; or else every letter, in the order of posting."""
        scope = (
            "order by letter_id"
            if with_closed
            else "where status = 'waiting' and mail_until >= :now order by urgency, letter_id"
        )
        with open_register(self.home) as register:
            rows = register.execute(
                f"""select key, kind, address,
                    iif(status = 'waiting' and mail_until < :now, 'too_old', status),
                    posted_at, attempts, iif(mail_until < :now, null, next_attempt_at),
                    sent_at, last_error, file
                from letters {scope}""",
                {"now": stamp(self.now)},
            ).fetchall()
        return Table(
            LISTED,
            [
                tuple(
                    moment_of(cell) if column.endswith("_at") else cell
                    for column, cell in zip(LISTED, row, strict=True)
                )
                for row in rows
            ],
        )

    def _put_off(self, condition: str, value: str, cause: str) -> list[Failure]:
        with open_register(self.home) as register:
            rows = register.execute(
                f"""select key, address, kind, attempts from letters where {condition}
                order by urgency, letter_id""",
                [value],
            ).fetchall()
            register.executemany(
                """update letters set attempts = attempts + 1, last_error = ?, next_attempt_at = ?
                where key = ?""",
                [(cause, stamp(self.now + _pause(kind, n)), key) for key, _, kind, n in rows],
            )
        return [Failure(key, to, cause) for key, to, *_ in rows]


def _pause(kind: str, earlier_attempts: int) -> timedelta:
    return timedelta(minutes=min(2**earlier_attempts, LONGEST_PAUSE_MINUTES[kind]))
