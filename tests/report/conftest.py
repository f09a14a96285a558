import base64
import re
from html import unescape
from xml.etree import ElementTree

import pytest

import farmnet as fn
from farmnet.report import markup

CODE = re.compile(r"[a-z]_[a-z]|\w\(|--\w|=|[\"`{}]|farmnet\.")


def words(html):
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).replace("\N{WORD JOINER}", "").split())


class Page:
    def __init__(self, path):
        self.html = html = path.read_text(encoding="utf-8")
        self.text = words(html.partition("<body>")[2])
        self.headline = self.text.partition("These figures are")[0]
        self.findings = words(re.search('<div class="findings">(.*?)</div>', html)[1])
        self.boxes = [(look, words(inner)) for look, inner in re.findall('"box ?(.*?)">(.*?)</div>', html)]
        self.captions = {
            words(a): words(b) for a, b in re.findall("<figcaption><b>(.*?)</b>(.*?)</fig", html)
        }
        self.pictures = {
            unescape(heading): " ".join(ElementTree.fromstring(base64.b64decode(svg)).itertext())
            for heading, svg in re.findall(r'alt="([^"]*)"[^>]*base64,([^"]*)"', html)
        }

    def row(self, label):
        """The cells of the first row that starts with these words."""
        cells = re.search(f"<tr><th>{re.escape(label)}[^<]*</th>(.*?)</tr>", self.html)[1]
        return [words(cell) for cell in re.findall("<td.*?</td>", cells)]

    def code(self):
        """What looks like code in the findings, the banners and the captions."""
        texts = self.findings, *(text for _, text in self.boxes), *self.captions, *self.captions.values()
        return [text for text in texts if CODE.search(text)]


@pytest.fixture
def draws(monkeypatch):
    """A plot takes a fifth of a second, so only those whose headings start with these words are drawn."""
    wanted, picture = [], markup.picture

    def some_pictures(draw, heading, caption, number):
        if heading.startswith(tuple(wanted)):
            return picture(draw, heading, caption, number)
        return markup.wrap("figcaption", [markup.tag("b", heading), markup.tag("span", caption)])

    monkeypatch.setattr(markup, "picture", some_pictures)
    return wanted


@pytest.fixture
def opened(draws):
    return Page


@pytest.fixture
def report(tmp_path, draws):
    def write(model, drawn=(), **options):
        draws[:] = drawn
        fn.write_report(fn.read(model) if isinstance(model, str) else model, tmp_path / "r.html", **options)
        return Page(tmp_path / "r.html")

    return write
