"""The sentences that say why a search left a target unmet."""

# After "It may be down ... minutes a year, above its target of ...".
KEPT = "Its live routes are down more than that, and --keep-routes does not let it move."
DIVERSE = "No route was found that meets this target and keeps it as diverse from its partners."
LIMITS = "A safer route or more spare would break a limit on fiber pairs, latency or `avoid`."
NO_SPARE_IS_ENOUGH = (
    "Its route would only just meet that with unlimited spare, and no amount of spare could be "
    "proven to be enough."
)
OUT_OF_TIME = "The search ran out of time before it met this target. Try a longer --time-limit."

# After "Its target cannot be proven: both its paths pass ...".
RISK_KEPT = "These are its live routes, and --keep-routes does not let it move."
RISK_UNAVOIDED = "No routes were found that keep its paths apart there."


def out_of_reach(protected: bool, limited: bool) -> str:
    """Say why even the safest routes miss a target. A `limited` demand has route limits."""
    if not protected:
        return "Even its safest route is down more than that: it needs protection."
    if limited:
        return "No route was found that meets this target and keeps its latency and `avoid` limits."
    return (
        "Even on the safest routes found, and with spare that no other circuit uses, it is down "
        "more than that: it needs shorter or more reliable fiber, or quicker repairs."
    )
