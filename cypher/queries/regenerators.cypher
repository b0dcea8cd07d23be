// Where light is regenerated, for how many paths, and with how many transponders for working ones.
// $design: the id of a transparent design

MATCH (:Fiberloom:Design {id: $design})-[:SETS_UP]->(trunk:Trunk)-[:HAS_SEGMENT]->(after:Segment)
      -[:TERMINATES_AT {seq: 0}]->(site),
      (trunk)-[:HAS_SEGMENT]->(before:Segment {role: after.role, seq: after.seq - 1})
WITH site, after.role = 'working' AS working, before.carriers + after.carriers AS transponders
RETURN site.name AS site, CASE WHEN site:Hut THEN 'hut' ELSE 'node' END AS kind,
       sum(toInteger(working)) AS working_paths, sum(toInteger(NOT working)) AS backup_paths,
       sum(toInteger(working) * transponders) AS working_transponders
ORDER BY working_paths DESC, backup_paths DESC, site
