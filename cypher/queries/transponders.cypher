// The transponders and ROADM degrees at each node, the most transponders first.
// $design: the id of a transparent design

MATCH (design:Fiberloom:Design {id: $design})-[:PLACES]->(item:Equipment {kind: 'roadm_degree'})
      -[:AT]->(node:Node)
WITH design, node, sum(item.quantity) AS roadm_degrees
OPTIONAL MATCH (design)-[pool:EQUIPS]->(node)
RETURN node.name AS node, coalesce(pool.transponders, 0) AS transponders,
       coalesce(pool.spare_transponders, 0) AS spare_transponders, roadm_degrees
ORDER BY transponders DESC, node
