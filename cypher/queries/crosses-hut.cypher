// The working and backup routes that pass through a hut, link by link.
// $design: the id of a design
// $hut: the name of a hut

MATCH (design:Fiberloom:Design {id: $design})-[:SELECTS]->(route:Route)
      -[:USES]->(link:Link)-[:PASSES]->(:Hut {name: $hut})
// Where a backup only repeats its working route, traffic crosses once.
WHERE NOT EXISTS { (route)-[:PROTECTS]->(:Route)-[:USES]->(link) }
// A groomed demand's backup may cross on one trunk where its working route does on another.
   OR EXISTS {
     MATCH (route)-[:CARRIES]->(demand)<-[:BUNDLES]-(trunk)<-[:SETS_UP]-(design)
     WHERE NOT demand.name IN coalesce(trunk.unprotected, [])
       AND EXISTS { (trunk)-[:HAS_SEGMENT]->({role: 'backup'})-[:CROSSES]->(link) }
       AND NOT EXISTS { (trunk)-[:HAS_SEGMENT]->({role: 'working'})-[:CROSSES]->(link) } }
WITH DISTINCT route, link
OPTIONAL MATCH (route)-[:CARRIES]->(demand)
OPTIONAL MATCH (route)-[:PROTECTS]->(protected:Link)
WITH link, route.role AS role, demand, protected, sum(route.wavelengths) AS wavelengths
RETURN link.name AS link, role, demand.name AS demand, protected.name AS protects_link, wavelengths,
       demand.gbps * wavelengths / demand.wavelengths AS gbps
ORDER BY link, role DESC, demand, protects_link
