"""The pipeline: from the journal to results, alerts and the live feed. Begin at `processor`."""
