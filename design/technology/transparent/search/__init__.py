"""Simulated annealing of routes, modes, regenerators and huts, priced by transponders and slots.

From the top down:

- `solve` plans the cycles of annealing, and `chain` holds one design under search.
  `chain_parts` makes what it begins with.
- `anneal` moves trunks between routes, and `new_route` makes routes. `reconfigure` moves amplifiers
  and ROADMs, `ruin` empties fiber pairs, and both use `rerouting`. `work` counts their time. They
  are kernels that work on the arrays of `instance` and `state`.
- `balancing` is the cycle for hundreds of trunks. It moves them by `soft_spare`, over the segments
  of a `segment_table`.
- `baseline` lists the configurations of each link, with that of an earlier design.
- `lightpath` finds the cheapest path with its regenerators and modes, as a row of `hops`.
- `routes` works out what two paths take, and `ledger` adds that up and prices it.
- With cards, `card_table` has each trunk's plans, and `fitting` chooses their parts as `picks`.
- In a plan, `year_table` has what each trunk takes in each year, and `years` adds that to routes.
- `prices` says what a line costs, and `joint` counts what lines over one fiber pay for together.
- `lit` gives a design its spectrum, its true cost, and its names.

A "slot" is always one of spectrum here. A route's place in a trunk's pool is its "position".
"""
