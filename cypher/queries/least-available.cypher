// The demands with the most downtime, by the report's method.
// $design: the id of a design
// $limit = 10: how many demands to list

MATCH (:Fiberloom:Design {id: $design})-[serves:SERVES]->(demand:Demand)
RETURN demand.name AS demand, demand.origin AS origin, demand.destination AS destination,
       serves.status AS status, serves.unavailability AS unavailability,
       round(serves.unavailability * 365.25 * 24 * 60, 2) AS minutes_per_year,
       demand.max_downtime_min AS max_downtime_min
ORDER BY unavailability DESC, demand
LIMIT toInteger($limit)
