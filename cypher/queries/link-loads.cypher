// The lit links, the busiest first, with their cost. What serves a whole node is left out.
// $design: the id of a design

MATCH (design:Fiberloom:Design {id: $design})-[lights:LIGHTS]->(link:Link)
OPTIONAL MATCH (link)<-[:ON]-(item:Equipment {design_id: $design})
WHERE NOT (item.kind IN ['coherent_transponder', 'pluggable_host', 'grooming']
           AND EXISTS { (item)-[:AT]->(:Node) })
WITH design, link, lights, sum(item.cost) AS equipment
WITH design, link, lights, equipment,
     [(design)-[pays:PAYS_FOR]->(link) | pays.cost] AS fiber
RETURN link.name AS link, link.length_km AS length_km, lights.working AS working,
       lights.spare AS spare, lights.reach_km AS reach_km,
       reduce(total = equipment, cost IN fiber | total + cost) AS cost,
       lights.fiber_pairs AS pairs_lit, link.fiber_pairs AS fiber_pairs,
       CASE design.option_architecture WHEN 'transparent' THEN 'slots' ELSE 'wavelengths'
       END AS unit
ORDER BY working + spare DESC, link
