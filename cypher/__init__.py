"""Neo4j: the managed server, the connection, the schema and read-only queries."""
