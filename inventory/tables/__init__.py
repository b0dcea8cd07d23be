"""Our own format: tables of nodes, links, huts, demands and equipment."""
