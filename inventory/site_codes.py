"""Site codes, such as CLLI, which stand for a node's name wherever a user gives one."""

from collections import Counter

from inventory.model import Network


def names_by_code(network: Network) -> dict[str, str]:
    """Return the name of the node that each code stands for.

    A code counts only if just one node has it, and no site or link has it as its name.
    """
    taken = network.nodes.keys() | network.links.keys() | network.huts.keys()
    uses = Counter(node.code for node in network.nodes.values())
    return {
        node.code: node.name
        for node in network.nodes.values()
        if node.code and uses[node.code] == 1 and node.code not in taken
    }


def site_name(network: Network, text: str) -> str:
    """Return the name of the node that has this code, or else the text as it is."""
    return text if text in network.nodes else names_by_code(network).get(text, text)
