"""The life of acts, driven in process."""

from gridsettle.orchestration.acts import issuing
from gridsettle.store import waivers
from gridsettle.store.archive import sha256_of
from gridsettle.store.rule_versions import RuleVersion
from support import homes
from support.site import JULY
from support.two_aggregators import ISSUED_AT


def issue(home, aggregator_id=None, month=JULY, now=ISSUED_AT):
    outcomes = issuing.issue(home, RuleVersion.current(home), month, aggregator_id, "clerk", now)
    return {outcome.entry.aggregator_id: outcome for outcome in outcomes}


def waive(home, arrival, reason):
    with homes.ledger(home) as warehouse:
        waivers.waive(warehouse, [sha256_of(arrival[1])], reason, "clerk", ISSUED_AT)


def edit(path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    path.write_bytes(content.replace(old.encode(), new.encode(), 1))


def faults(checks):
    return [check for check in checks if check.is_fault]
