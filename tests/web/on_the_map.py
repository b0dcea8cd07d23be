"""Finding and clicking things on a page's map."""

from playwright.sync_api import expect


def mark(page, kind, name):
    expect(page.locator("#map[data-ready]")).to_be_visible()
    return page.locator(f'#map [data-kind="{kind}"][data-name="{name}"]')


def point_along(line, share):
    """Return the x and y on the screen of a share of a line's length."""
    return line.evaluate(
        """(path, share) => {
            const point = path.getPointAtLength(share * path.getTotalLength());
            const {x, y} = point.matrixTransform(path.getScreenCTM());
            return [x, y];
        }""",
        share,
    )


def click_along(page, line, share):
    page.mouse.click(*point_along(line, share))
