// The demands with the most downtime, by a method whose result is stored.
// $design: the id of a design
// $method = exact: report, exact, estimate or simulate
// $limit = 10: how many rows to list

MATCH (:Fiberloom:Design {id: $design})-[:ASSESSED_BY]->(run:Availability {method: $method})
      -[rates:RATES]->(demand)
RETURN demand.name AS demand, coalesce(run.contention, run.series) AS variant,
       round(rates.minutes_per_year, 2) AS minutes_per_year,
       rates.unavailability AS unavailability, rates.low AS low, rates.high AS high
ORDER BY unavailability DESC, demand
LIMIT toInteger($limit)
