// The lit links, the busiest first, with their cost.
// $design: the id of a design

MATCH (design:Fiberloom:Design {id: $design})-[lights:LIGHTS]->(link:Link)
OPTIONAL MATCH (link)<-[:ON]-(item:Equipment {design_id: $design})
RETURN link.name AS link, link.length_km AS length_km, lights.working AS working,
       lights.spare AS spare, lights.reach_km AS reach_km, sum(item.cost) AS cost
ORDER BY working + spare DESC, link
