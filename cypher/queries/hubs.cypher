// The nodes at which groomed demands change trunk, the busiest first.
// $design: the id of a transparent design

MATCH (:Fiberloom:Design {id: $design})-[serves:SERVES]->(demand)
WITH serves, demand ORDER BY serves.seq
UNWIND serves.hubs AS hub
RETURN hub, sum(demand.gbps) AS gbps, collect(demand.name) AS demands
ORDER BY gbps DESC, hub
