// The equipment that a design places at a node or a hut.
// $design: the id of a design
// $site: the name of a node or a hut

MATCH (:Fiberloom:Design {id: $design})-[:PLACES]->(item:Equipment)-[:AT]->({name: $site}),
      (item)-[:ON]->(link:Link)
RETURN link.name AS link, item.kind AS kind, item.size AS size, item.reused AS reused,
       sum(item.quantity) AS quantity, sum(item.cost) AS cost, item.part AS part
ORDER BY link, kind, size, reused, part
