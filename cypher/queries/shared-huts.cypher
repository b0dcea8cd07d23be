// The huts on more than one link, where one accident can cut them all.
// $network: the name of a network

MATCH (:Fiberloom:Network {name: $network})-[:CONTAINS]->(link:Link)-[:PASSES]->(hut:Hut)
WITH hut, link ORDER BY link.name
WITH hut, collect(link.name) AS links
WHERE size(links) > 1
RETURN hut.name AS hut, links
ORDER BY size(links) DESC, hut
