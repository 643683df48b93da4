"""Setting a home up: its floors' drawings and pictures, its residents, and its alert rules."""
