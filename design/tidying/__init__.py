"""Makes routes shorter and more diverse after a search, wherever that costs nothing.

A search sees only cost, and many routes cost the same. `paths` says which are more sensible and
tries them, and `run` limits the effort and checks the result. Each technology says what it costs to
move a route.
"""
