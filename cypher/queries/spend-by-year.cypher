// What each year of a plan spends, what it costs to run, and what it carries.
// $plan: the id of a plan

MATCH (:Fiberloom:Plan {id: $plan})-[year:HAS_YEAR]->(design:Design)
RETURN year.year AS year, design.id AS design, round(year.spend, 2) AS spend,
       year.cost AS cost, year.yearly_cost AS yearly_cost,
       round(year.present_value, 2) AS present_value, year.gbps AS gbps,
       year.unrouted_gbps AS unrouted_gbps
ORDER BY year
