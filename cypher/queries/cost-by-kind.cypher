// What a design spends on each kind of equipment.
// $design: the id of a design

MATCH (:Fiberloom:Design {id: $design})-[:PLACES]->(item:Equipment)
RETURN item.kind AS kind, sum(item.quantity) AS quantity, sum(item.cost) AS cost
ORDER BY cost DESC, kind
