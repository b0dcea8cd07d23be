// The stretches that are lit from terminal to terminal, with their links and their sites.
// $design: the id of a design

MATCH (design:Fiberloom:Design {id: $design})
CALL {
  WITH design
  MATCH (design)-[:OPERATES]->(system:System)
  RETURN system AS lit,
    COLLECT { MATCH (system)-[x:TERMINATES_AT]->(node) RETURN node.name ORDER BY x.seq } AS ends,
    COLLECT { MATCH (system)-[x:CROSSES]->(link) RETURN link ORDER BY x.seq } AS links,
    COLLECT { MATCH (system)-[x:AMPLIFIED_AT]->(at) RETURN at.name ORDER BY x.seq } AS amplifiers,
    COLLECT { MATCH (system)-[x:REGENERATED_AT]->(at) RETURN at.name ORDER BY x.seq } AS regenerators
  UNION ALL
  // In a design of release 0.1, each lit link is a system.
  WITH design
  MATCH (design)-[lights:LIGHTS]->(link:Link) WHERE design.passed_through IS NULL
  RETURN lights AS lit, [link.source, link.target] AS ends, [link] AS links,
    lights.amplifier_huts AS amplifiers, lights.regenerator_huts AS regenerators
}
RETURN lit.seq + 1 AS system, ends[0] AS from, ends[1] AS to,
       round(reduce(km = 0.0, link IN links | km + link.length_km), 1) AS length_km,
       lit.working AS working, lit.spare AS spare, lit.reach_km AS reach_km,
       [link IN links | link.name] AS links, amplifiers, regenerators,
       CASE design.option_architecture WHEN 'transparent' THEN 'slots' ELSE 'wavelengths'
       END AS unit
ORDER BY system
