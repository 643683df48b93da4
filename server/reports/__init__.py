"""Reports. Each is a model, which `csv_export` turns into CSV and `pdf` into pages."""
