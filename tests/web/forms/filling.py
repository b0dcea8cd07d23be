"""A page's form as a browser would send it, for tests that need no browser."""

from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict


class Form(HTMLParser):
    """The last form of a page that posts, with the values that it was served with."""

    def __init__(self, visitor, page):
        super().__init__()
        self.visitor = visitor
        self.page = visitor.get(page) if isinstance(page, str) else page
        self._is_inside = False
        self.feed(self.page.text)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._is_inside = given.get("method") == "post"
            if self._is_inside:
                self.action = given.get("action", self.page.request.full_path)
                self.values = MultiDict()
        elif self._is_inside and tag == "input" and given.get("type") != "file":
            if given.get("type") != "checkbox" or "checked" in given:
                self.values.add(given["name"], given.get("value", ""))
        elif self._is_inside and tag == "select":
            self._menu, self._is_first = given["name"], True
        elif self._is_inside and tag == "option" and getattr(self, "_menu", None):
            if self._is_first or "selected" in given:
                chosen = self.values.poplist(self._menu)
                self.values.setlist(self._menu, chosen[: None if self._is_first else -1])
                self.values.add(self._menu, given["value"])
            self._is_first = False

    def handle_endtag(self, tag):
        self._is_inside &= tag != "form"
        if tag == "select":
            self._menu = None

    def send(self, to=None, **typed):
        values = dict(self.values.lists()) | typed
        return self.visitor.client.post(to or self.action, data=values)

    def arrive(self, to=None, **typed):
        """Send it, and return the text of the page that it leads to."""
        answer = self.send(to, **typed)
        return self.visitor.get(answer.location).text if answer.location else answer.text
