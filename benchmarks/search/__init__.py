"""A seeded search for missed alerts and stale rows, over random homes, incidents and faults."""
