// Each kind of equipment, lease and build: the quantity used, and the cost of those bought.
// $design: the id of a design

MATCH (:Fiberloom:Design {id: $design})-[use:PLACES|PAYS_FOR]->(what)
WITH CASE type(use) WHEN 'PLACES' THEN properties(what) ELSE properties(use) END AS item
RETURN item.kind AS kind, sum(item.quantity) AS quantity, sum(item.cost) AS cost,
       sum(toInteger(NOT item.reused) * item.quantity) AS bought,
       sum(toInteger(item.reused) * item.quantity) AS reused
ORDER BY cost DESC, kind
