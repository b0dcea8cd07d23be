// The nodes and huts at which a design spends most.
// $design: the id of a design
// $limit = 20: how many sites to list

MATCH (:Fiberloom:Design {id: $design})-[:PLACES]->(item:Equipment)-[:AT]->(site)
RETURN site.name AS site, CASE WHEN site:Hut THEN 'hut' ELSE 'node' END AS kind,
       sum(item.cost) AS cost
ORDER BY cost DESC, site
LIMIT toInteger($limit)
