// The rack units and watts that a design's new parts add at each site, those without room first.
// $design: the id of a transparent design

MATCH (:Fiberloom:Design {id: $design})-[added:ADDS_LOAD_AT]->(site)
RETURN site.name AS site, CASE WHEN site:Hut THEN 'hut' ELSE 'node' END AS kind,
       added.rack_units AS rack_units, added.free_rack_units AS free_rack_units,
       added.watts AS watts, added.free_watts AS free_watts,
       coalesce(added.rack_units > added.free_rack_units, false)
         OR coalesce(added.watts > added.free_watts, false) AS is_over
ORDER BY is_over DESC, watts DESC, site
