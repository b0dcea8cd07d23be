"""Reads a page's links, and follows them as a visitor would."""

import html
import re
from urllib.parse import urldefrag

_LINK = re.compile(r'<a\b[^>]*?href="(/[^"]*)"[^>]*>(.*?)</a>', re.DOTALL)


def links_in(page):
    """The words and the address of each link that stays in the dashboard."""
    found = _LINK.findall(page)
    return [(words_in(words), html.unescape(href)) for href, words in found]


def words_in(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def broken_links(visitor, starts, is_followed):
    """Follow links from some pages on. Return those that fail, and all that were followed."""
    came_from, waiting, broken = dict.fromkeys(starts), list(starts), []
    while waiting:
        response = visitor.get(address := waiting.pop(), follow_redirects=True)
        if response.status_code != 200:
            broken.append((response.status_code, address, came_from[address]))
        elif response.mimetype == "text/html":
            for _, href in links_in(response.text):
                if (href := urldefrag(href).url) not in came_from and is_followed(href):
                    came_from[href] = address
                    waiting.append(href)
    return broken, set(came_from)
