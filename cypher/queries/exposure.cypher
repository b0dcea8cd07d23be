// The links, nodes, huts and risk groups whose failure alone loses demands, the worst first.
// $design: the id of a design

MATCH (design:Fiberloom:Design {id: $design})
CALL {
  WITH design
  MATCH (design)-[serves:SERVES]->(demand)
  UNWIND ['link', 'node', 'hut', 'srlg'] AS kind
  WITH demand, kind, serves['exposed_' + kind + 's'] AS names,
       serves['exposed_' + kind + 's_km'] AS km ORDER BY serves.seq
  UNWIND range(0, coalesce(size(names), 0) - 1) AS place
  RETURN kind, names[place] AS name, max(coalesce(km[place], 0.0)) AS km,
         sum(demand.wavelengths) AS wavelengths, collect(demand.name) AS demands,
         sum(demand.gbps) AS gbps
  UNION ALL
  // No rows would read as nothing exposed.
  WITH design
  WITH design WHERE design.passed_through IS NULL
  RETURN 'unknown' AS kind, 'Release 0.1 did not store it: show the design to have it worked out.' AS name,
         null AS km, null AS wavelengths, [] AS demands, null AS gbps
}
RETURN kind, name, km, wavelengths, demands, gbps
ORDER BY wavelengths DESC, km DESC, kind, name
