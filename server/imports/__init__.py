"""Importing files of minutes into a resident's history."""
