"""Plans in Neo4j, and as JSON."""
