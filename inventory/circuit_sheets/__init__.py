"""Read an operator's circuit sheet: a table of demands that also says how each one runs.

`reading` is the way in. `headers` knows the further columns, and `sheets` finds the tables.
`route_text` cuts a typed route into names, and `routes` follows those with the help of `ways`.
`channels` and `words` read the other cells, and `paths` puts a row's cells together.
"""
