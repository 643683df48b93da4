"""Running several processes on one PostgreSQL database.

`broker` connects them, `membership` shares the partitions out, and `leader` elects one for singleton jobs.
"""
