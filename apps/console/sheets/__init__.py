"""Users as CSV and XLSX files."""
