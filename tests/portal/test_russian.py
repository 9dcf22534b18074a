"""The catalogue, and what is written from it."""

import re

from gridsettle.reports.translation import russian
from support import site, texts


def test_every_text_has_its_russian_with_the_same_facts():
    said = texts.in_source("portal", "reports", "services/viewing", "services/acts", "api")
    assert len(said) > 400
    assert said - russian().keys() == set()
    for english, text in russian().items():
        assert set(re.findall("{.*?}", english)) == set(re.findall("{.*?}", text)), english


def test_the_choice_of_language_stays_with_the_user(portal):
    portal.client("north").post("/language/", {"language": "ru"})
    client, address = portal.client("north"), f"/objects/2019-07/{site.OBJECT}"
    assert "уведомление о готовности получено 9 июля в 08:30:01" in client.get(address).text
    text = client.get(f"{address}?text").text
    assert "22/23 × 1/1 × 1 × 0,1 МВт" in text
    assert "НЕ ГОТОВ   потеряно 100,00" in text
