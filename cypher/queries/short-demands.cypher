// The demands that did not get the route, protection or downtime asked for, and why.
// $design: the id of a design

MATCH (:Fiberloom:Design {id: $design})-[serves:SERVES]->(demand)
WHERE serves.reason IS NOT NULL
RETURN demand.name AS demand, serves.status AS status, serves.reason AS reason,
       serves.status <> 'unrouted' OR coalesce(serves.route_unknown, false) AS carried,
       demand.gbps AS gbps
ORDER BY demand
