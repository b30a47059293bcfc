"""Uses a simulator as its reader would: through its controls, and by the figures that it shows."""

import csv
import json
import re

NUMBERS = """elements => elements.map(
    element => Object.fromEntries([...element.querySelectorAll("data")].map(data => [data.className, +data.value])))"""
CARDS = """cards => cards.map(card => Object.fromEntries([...card.querySelectorAll("input, select")].map(
    control => [control.ariaLabel, control.disabled ? null : control.value])))"""


def embedded(path):
    """The data inside a simulator."""
    return json.loads(re.search(r'id="model">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


class Reader:
    def __init__(self, page):
        self.page = page

    def card(self, name):
        card = self.page.locator(".card", has=self.page.locator("summary b").get_by_text(name, exact=True))
        if card.get_attribute("open") is None:
            card.locator("summary").click()
        return card

    def set(self, product, **levels):
        card = self.card(product)
        for attribute, level in levels.items():
            control = card.get_by_label(attribute, exact=True)
            if control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(label=str(level))
            else:
                control.fill(str(level))

    def press(self, label):
        self.page.get_by_role("button", name=label).click()

    def remove(self, product):
        self.card(product).get_by_role("button", name="Remove").click()

    def look_at(self, segment):
        self.page.select_option("#segment", label=segment)

    def products(self, role):
        """Each product's name and levels."""
        cards = self.page.locator(f".card.{role}").evaluate_all(CARDS)
        return {card.pop("Name"): {name: level for name, level in card.items() if level is not None} for card in cards}

    def figures(self, selector):
        """The exact figures within each element, by their names."""
        return self.page.locator(selector).evaluate_all(NUMBERS)

    def text(self, selector):
        return self.page.inner_text(selector)

    def saved(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        with download.value.path().open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
