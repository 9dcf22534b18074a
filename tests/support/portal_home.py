"""`two_aggregators`, settled for July, with its acts issued and sending through the portal on."""

from support import acts, homes, site
from support import two_aggregators as two

SETTINGS = two.SETTINGS + "[portal]\nsubmissions = true\n"


def make(folder):
    files = two.RULE_FILES | {"gridsettle.toml": SETTINGS.encode()}
    acts.issue(homes.settle(folder, files, two.arrivals(), [site.JULY]))
