"""Opens delimited text, JSON, workbooks and data frames as tables of cells."""
