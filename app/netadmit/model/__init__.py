"""Plain data: topologies, trace records, results and units."""
