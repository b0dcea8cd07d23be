// The working and backup routes that use a link.
// $design: the id of a design
// $link: the name of a link

MATCH (design:Fiberloom:Design {id: $design})-[:SELECTS]->(route:Route)
      -[:USES]->(link:Link {name: $link})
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
WITH route.role AS role, demand, protected, sum(route.wavelengths) AS wavelengths
RETURN role, demand.name AS demand, protected.name AS protects_link, wavelengths,
       demand.gbps * wavelengths / demand.wavelengths AS gbps
ORDER BY role DESC, demand, protects_link
