// The routes of one demand, with their links in order and their lengths.
// $design: the id of a design
// $demand: the name of a demand

MATCH (design:Fiberloom:Design {id: $design})-[:SELECTS]->(route:Route)
      -[:CARRIES]->(demand {name: $demand}),
      (route)-[uses:USES]->(link:Link)
WITH design, demand, route, link ORDER BY uses.seq
WITH design, demand, route, collect(link.name) AS links, sum(link.length_km) AS length_km
RETURN route.role AS role, route.wavelengths AS wavelengths, links,
       round(length_km, 1) AS length_km,
       demand.gbps * route.wavelengths / demand.wavelengths AS gbps,
       coalesce([(design)-[serves:SERVES]->(demand) | serves.hubs][0], []) AS hubs
ORDER BY route.seq
