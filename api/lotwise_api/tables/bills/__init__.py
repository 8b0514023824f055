"""Bills of materials as ERPs export them, in a whole workbook or beside a sheet of demand."""
