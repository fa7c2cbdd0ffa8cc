"""Constraints and named queries, which also run as they are in Neo4j Browser."""
