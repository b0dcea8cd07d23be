"""Where a map puts the nodes, links and huts of a network: the same on pages and in exports."""
