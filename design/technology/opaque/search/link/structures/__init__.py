"""A single-path design as a stack of protection structures: a strong bound, and good first designs.

Fix a number n, and take the links with at least n spare wavelengths. A link with at least n working
wavelengths has its whole detour among them. So each connected piece of those links is a structure,
which protects one wavelength of some links with one spare wavelength on its own. A design is the
sum of such structures, for n = 1, 2 and so on, and any two of them are nested or apart.

`diagram` holds every structure of a network, with the links in the order of `frontier`. `program`
finds the cheapest mix of structures and routes, by `simplex`, but lets structures cross. `rules`
keep them from crossing. `branching` tries every choice of rules, for a bound, and `dive` makes one
choice, for a design. The search reaches all this through `relaxation`.
"""
