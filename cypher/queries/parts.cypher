// The parts that a design buys and reuses at each site.
// $design: the id of a transparent design

MATCH (:Fiberloom:Design {id: $design})-[:PLACES]->(item:Equipment)-[:AT]->(site)
WHERE item.part IS NOT NULL
RETURN item.part AS part, item.kind AS kind, site.name AS site,
       CASE WHEN site:Hut THEN 'hut' ELSE 'node' END AS site_kind,
       sum(toInteger(NOT item.reused) * item.quantity) AS bought,
       sum(toInteger(item.reused) * item.quantity) AS reused, sum(item.cost) AS cost
ORDER BY part, kind, site, site_kind
