// The designs of a network, the newest first. A year of a plan is among them only if it is live.
// $network: the name of a network

MATCH (design:Fiberloom:Design)-[:OF]->(:Fiberloom:Network {name: $network})
WHERE design.plan IS NULL OR EXISTS { (design)<-[:RUNS]-() }
RETURN design.id AS design, design.created AS created, design.revision AS revision,
       design.protection AS protection, design.cost AS cost, design.gap AS gap,
       design.stale AS stale, design.name AS name,
       coalesce(design.option_architecture, 'opaque') AS architecture,
       design.yearly_cost AS yearly_cost, design.total_cost AS total_cost,
       design.not_carried AS not_carried, design.not_carried_gbps AS not_carried_gbps,
       design.gap_of_value AS gap_of_value
ORDER BY created DESC, design
