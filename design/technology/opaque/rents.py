"""The rents of a backbone's sites. A site's rent is paid once, however many systems use it."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from design.arrays import Floats
from design.fiber.line import line_along
from design.fiber.survey import FiberSurvey
from design.technology.opaque.rented_huts import Rents, Site
from design.topology.backbone import Backbone


class BackboneRents:
    """Shares out rents among logical links: in full for a search, and thinly for a bound."""

    def __init__(self, survey: FiberSurvey, backbone: Backbone) -> None:
        network = survey.network
        self._logical_links = backbone.logical_links
        self.of_site: Rents = survey.prices.rents
        self.inside: list[Rents] = [{} for _ in self._logical_links]  # between each one's ends
        self._inner_stops: list[list[Site]] = [[] for _ in self._logical_links]  # the rented ones
        self._users = Counter[Site]()  # how often a site is a stop of a logical link
        for link, logical_link in enumerate(self._logical_links if self.of_site else ()):
            sites = [(s.site, s.site_kind) for s in line_along(network, logical_link).stops]
            self._users.update(sites)
            self._inner_stops[link] = [site for site in sites[1:-1] if site in self.of_site]
            self.inside[link] = {site: self.of_site[site] for site in self._inner_stops[link]}

    def total(self, sites: Iterable[Site]) -> float:
        """Add up the rents of these sites, each once."""
        return sum(self.of_site.get(site, 0.0) for site in sorted(set(sites)))

    def visits(self, links: Iterable[int]) -> Counter[Site]:
        """Count how often these logical links pass each rented site. One may pass a hut twice."""
        return Counter(site for link in links for site in self._inner_stops[link])

    def shared_inside(self, link: int) -> list[Site]:
        """List the rented sites inside a logical link that another could equip too."""
        return [site for site in self.inside[link] if self._users[site] > 1]

    def least_inside(self, link: int) -> Rents:
        """Return a logical link's share of the rents inside it, if all others use its sites too."""
        return {site: rent / self._users[site] for site, rent in self.inside[link].items()}

    def at_ends(self, paid: Collection[str]) -> Floats:
        """Return, by logical link, half the rent of each of its ends that is not `paid` for.

        Traffic that passes a junction lights at least two of its links, which then pay the whole.
        """
        halves = [sum(self._unpaid(link, paid).values()) / 2 for link in range(len(self.inside))]
        return np.array(halves, float)

    def least_at_ends(self, paid: Collection[str]) -> Floats:
        """Return its share of the same, if all the logical links at those ends are lit."""
        shares = [
            sum(rent / self._users[site] for site, rent in self._unpaid(link, paid).items())
            for link in range(len(self.inside))
        ]
        return np.array(shares, float)

    def _unpaid(self, link: int, paid: Collection[str]) -> Rents:
        ends: list[Site] = [(n, "node") for n in self._logical_links[link].ends if n not in paid]
        return {site: self.of_site[site] for site in ends if site in self.of_site}
