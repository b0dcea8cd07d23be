// The segments with the least OSNR to spare, beyond the margin that the catalog holds back.
// $design: the id of a transparent design
// $limit = 10: how many segments to list

MATCH (:Fiberloom:Design {id: $design})-[:SETS_UP]->(trunk:Trunk)-[:HAS_SEGMENT]->(segment:Segment)
WITH trunk, segment ORDER BY segment.margin_db, trunk.seq, segment.role DESC, segment.seq
LIMIT toInteger($limit)
MATCH (segment)-[:TERMINATES_AT {seq: 0}]->(near), (segment)-[:TERMINATES_AT {seq: 1}]->(far)
RETURN round(segment.margin_db, 2) AS margin_db, segment.mode AS mode,
       near.name AS from, far.name AS to, round(segment.length_km, 1) AS length_km,
       trunk.seq + 1 AS trunk, segment.role AS role,
       COLLECT { MATCH (segment)-[x:CROSSES]->(link) RETURN link.name ORDER BY x.seq } AS links,
       COLLECT { MATCH (trunk)-[x:BUNDLES]->(demand)
                 WHERE segment.role = 'working' OR NOT demand.name IN coalesce(trunk.unprotected, [])
                 RETURN demand.name ORDER BY x.seq } AS demands,
       COLLECT { MATCH (segment)<-[carrier:CARRIER]-()
                 RETURN DISTINCT coalesce(carrier.mode, segment.mode) AS mode ORDER BY mode } AS modes
ORDER BY segment.margin_db, trunk, role DESC, segment.seq
