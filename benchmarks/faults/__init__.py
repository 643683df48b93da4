"""Fault injection: real processes are made to fail, and what they stored is checked. See docs/faults.md."""
