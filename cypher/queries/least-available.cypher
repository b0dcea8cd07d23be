// The demands with the most downtime, in minutes a year: expected, at most, and by the report's method.
// $design: the id of a design
// $limit = 10: how many demands to list

MATCH (:Fiberloom:Design {id: $design})-[serves:SERVES]->(demand)
WITH serves, demand, serves.unavailability * 365.25 * 24 * 60 AS by_report
RETURN demand.name AS demand, demand.origin AS origin, demand.destination AS destination,
       serves.status AS status, round(serves.expected_min, 2) AS expected_min,
       round(serves.at_most_min, 2) AS at_most_min, serves.unavailability AS unavailability,
       round(by_report, 2) AS minutes_per_year, demand.max_downtime_min AS max_downtime_min,
       serves.not_counted AS not_counted
ORDER BY coalesce(serves.expected_min, by_report) DESC, demand
LIMIT toInteger($limit)
