// The carriers that one demand rides, with their cards and the other demands on them.
// $design: the id of a transparent design
// $demand: the name of a demand

MATCH (:Fiberloom:Design {id: $design})-[:SETS_UP]->(trunk:Trunk)
      -[:BUNDLES]->({name: $demand}),
      (trunk)-[carrier:CARRIER]->(segment:Segment)
// Without cards, a carrier names no demands, and any of its trunk's may ride it.
WITH trunk, segment, carrier, coalesce(carrier.demands, COLLECT {
       MATCH (trunk)-[x:BUNDLES]->(demand)
       WHERE segment.role = 'working' OR NOT demand.name IN coalesce(trunk.unprotected, [])
       RETURN demand.name ORDER BY x.seq }) AS demands
WHERE $demand IN demands
MATCH (segment)-[:TERMINATES_AT {seq: 0}]->(near), (segment)-[:TERMINATES_AT {seq: 1}]->(far)
RETURN trunk.seq + 1 AS trunk, segment.role AS role, near.name AS from, far.name AS to,
       carrier.slot AS slot, carrier.thz AS thz, coalesce(carrier.mode, segment.mode) AS mode,
       carrier.parts AS parts,
       [n IN range(0, size(demands) - 1) WHERE demands[n] = $demand | carrier.demand_gbps[n]][0]
         AS gbps,
       [name IN demands WHERE name <> $demand] AS other_demands
ORDER BY trunk, role DESC, segment.seq, carrier.seq
