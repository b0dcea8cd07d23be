"""Spectrum assignment: slots and fiber pairs for carriers whose segments are chosen.

A section is the fiber from one ROADM to the next: an optical multiplex section. A carrier takes
the same run of slots on every section of its segment, but may be on another pair on each. Two
carriers may hold the same slots only if they are of backups that no one failure activates together.

`plan.Spectrum` is the way in. It runs `first_fit`, and then `local_search`. In a plan, `by_year`
has that search put off the lighting of pairs.
"""
