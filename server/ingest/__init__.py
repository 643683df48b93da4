"""Ingest: every source's messages become readings, which raise their alarms and enter the journal."""
