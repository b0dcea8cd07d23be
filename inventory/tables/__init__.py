"""Read Fiberloom's own format: tables of nodes, links, huts, demands and equipment.

`classifying` decides which table a file or sheet holds, and `detection` finds its header, columns,
units and rows. `rows`, `links` and `demands` then read each row as an item, with the cell parsers
in `cells` and `values`. `matrix` reads demands that are given as a matrix.
"""
