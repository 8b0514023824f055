"""HTML as a tree, for tests that need no browser."""

import json
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

_EMPTY = {"meta", "link", "input", "img", "br"}
# A name that would run, close a script or end an attribute if it were ever written unescaped.
HOSTILE = "</script><img src=x onerror=alert(1)>\"'&amp;{{7*7}}"


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree, self.open = TreeBuilder(), ["root"]
        self.tree.start("root", {})

    def handle_starttag(self, tag, attrs):
        self.tree.start(tag, {name: value or "" for name, value in attrs})
        self.open.append(tag)
        if tag in _EMPTY:
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag, f"</{tag}> is out of place at {self.getpos()}"
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def words(element):
    return " ".join("".join(element.itertext()).split())


class Html:
    """Parsing checks that tags nest, and that no id is used twice."""

    def __init__(self, text):
        parser = _Parser()
        parser.feed(text)
        parser.handle_endtag("root")
        self.root = parser.tree.close()
        marked = self.root.findall(".//*[@id]")
        self._by_id = {element.get("id"): element for element in marked}
        assert len(self._by_id) == len(marked)

    def __contains__(self, name):
        return name in self._by_id

    def all(self, path, within=None):
        return (self._by_id[within] if within else self.root).findall(f".//{path}")

    def text(self, within=None):
        return words(self._by_id[within] if within else (self.all("main") or [self.root])[0])

    def rows(self, within, table=0):
        """The text of each cell of a table, its head included."""
        rows = self.all("table", within)[table].iter("tr")
        return [[words(cell) for cell in row] for row in rows]

    def facts(self):
        return {words(fact[0]): words(fact[1]) for fact in self.all("dl/div")}

    def chart(self, within):
        return json.loads(self.all("script[@type='application/json']", within)[0].text)
