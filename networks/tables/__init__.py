"""CSV files, workbooks and data frames, as people save them."""
