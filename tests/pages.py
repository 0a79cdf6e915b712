"""Reading a report back."""

import base64
import html
import json
import re
from html.parser import HTMLParser

HOSTILE = '<script>window.ran = 1</script><img src=x onerror="window.ran = 1">'


class Page(HTMLParser):
    """`text` leaves out code and listings, and takes in the explorer's states and the figures."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts, self._within = [], [], [], ""
        self.source = path.read_text("utf-8")
        self.feed(self.source)
        self.text = "\n".join(self.texts)
        self.summary, _, self.details = self.text.partition("\nContents\n")

    def section(self, title):
        """Its text, as far as the next one."""
        return re.split(r"\n[0-9]+\. ", re.split(rf"\n[0-9]+\. {title}\n", self.details)[1])[0]

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.tags.append(tag)
        self._within = "json" if attributes.get("type") == "application/json" else tag
        for address in filter(None, map(attributes.get, ("src", "srcset", "href"))):
            self.addresses.append(address)
            if address.startswith("data:image/svg"):
                svg = base64.b64decode(address.partition(",")[2]).decode()
                self.texts += map(html.unescape, re.findall(r"<!-- (.*?) -->", svg))

    def handle_endtag(self, tag):
        self._within = ""

    def handle_data(self, data):
        if self._within == "json":
            self.texts += [t for s in json.loads(data).values() for t in s["values"] + s["notes"]]
        elif self._within not in ("script", "style", "pre") and data.strip():
            self.texts.append(data.strip())
