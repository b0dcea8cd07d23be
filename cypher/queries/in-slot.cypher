// What is in one slot of a link: a working carrier, or the backups that share it.
// $design: the id of a transparent design
// $link: the name of a link
// $slot: the number of a slot, from 0
// $pair = all: the number of a fiber pair, from 0

MATCH (:Fiberloom:Design {id: $design})-[:SETS_UP]->(trunk:Trunk)-[:HAS_SEGMENT]->(segment:Segment)
      -[crosses:CROSSES]->(:Link {name: $link}),
      (segment)<-[carrier:CARRIER]-(trunk)
WITH trunk, segment, carrier, carrier.pairs[crosses.seq] AS pair,
     carrier.slot + coalesce(carrier.slots, segment.carrier_slots) - 1 AS last_slot
WHERE carrier.slot <= toInteger($slot) <= last_slot AND ($pair = 'all' OR pair = toInteger($pair))
MATCH (segment)-[:TERMINATES_AT {seq: 0}]->(near), (segment)-[:TERMINATES_AT {seq: 1}]->(far)
RETURN pair, carrier.slot AS slot, last_slot, coalesce(carrier.mode, segment.mode) AS mode,
       trunk.seq + 1 AS trunk,
       segment.role AS role, segment.role = 'backup' AND NOT trunk.dedicated AS shared,
       near.name AS from, far.name AS to,
       // Without cards, a carrier names no demands, and any of its trunk's may ride it.
       coalesce(carrier.demands, COLLECT {
         MATCH (trunk)-[x:BUNDLES]->(demand)
         WHERE segment.role = 'working' OR NOT demand.name IN coalesce(trunk.unprotected, [])
         RETURN demand.name ORDER BY x.seq }) AS demands,
       carrier.thz AS thz, carrier.parts AS parts
ORDER BY pair, slot, trunk, role DESC, segment.seq
