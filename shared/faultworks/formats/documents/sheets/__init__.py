"""Studies as sheets: workbooks and CSV files."""
