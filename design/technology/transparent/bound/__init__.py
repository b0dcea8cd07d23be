"""A proven lower bound on the objective of a transparent design, by Lagrangian relaxation.

For the method, see Fisher, "The Lagrangian Relaxation Method for Solving Integer Programming
Problems" (1981). For its use with column generation, see Lübbecke and Desrosiers, "Selected Topics
in Column Generation" (2005).

Symbols:

    a         a facility: the pairs of a link, the ROADMs inside it, or a pool of transponders
    c         a commodity: the demands between two nodes
    R_c       the routes that c may take, each a working path with its backup
    k         a cost constraint of a facility. There is one for each failure, and one for each
              commodity unless it is a pool
    s[r,a,k]  what route r spends on facility a. For a failure k, that is the price of the slots or
              transponders that r uses after k. For a commodity k, it is nothing unless r is k's
              own route, and then a fixed charge: one whole pair and the build of what r crosses, or
              the degrees of the ROADMs at which r is regenerated
    I_a       the most that what is installed at a can save

With route r(c) for each commodity, a facility costs at least 0, and at least each of

    Σ_c s[r(c),a,k] − I_a.

Give these constraints dual variables y[a,k] ≥ 0, with Σ_k y[a,k] ≤ 1 for each facility. A facility
costs at least that weighted sum of them, so every design costs at least

    L(y) = Σ_c min_{r ∈ R_c} price(r, y) − Σ_a I_a Σ_k y[a,k],

    where price(r, y) = Σ_a Σ_k y[a,k] s[r,a,k].

This holds for any such y, so no solver's tolerance enters the bound. Over a horizon, `duals` lowers
the credit for what is installed, and the leases and rents that no design avoids are added.

- `relaxed_network` and `commodities` relax the choice of huts, ROADMs and trunks, and `zones` pools
  neighbouring sites. `node_pairs` and `kept_routes` have the traffic, and `posing` puts it all
  together.
- `least_prices` and `line_options` price the lines.
- With a price list, `card_values` counts cards in money, `card_tables` packs circuits onto them,
  and `card_shares` gives each commodity its part. `by_part` is a second bound on the cards alone.
- `constraints` has s and price(r, y), and `master` finds a good y over a pool of routes.
- `pricing` finds cheap routes for the pool by `heuristics`, and each minimum by a `proof`.
- `column_generation` runs them in turn. With hundreds of commodities it begins with `tolls`, which
  come from `backup_prices` and steer by `toll_paths`.

There are two ways in. `relaxation` bounds the designs over one backbone, whose links all lie
`between_roadms`. `over_sites` bounds those over any. It routes over `open_fiber`, whose
`open_links` share out the noise and the price of `spans`. It has a second bound in `first_pairs`.
"""
