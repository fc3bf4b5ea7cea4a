"""A stock's data: from our own tables, a Great Lakes workbook, ICES files or an ASAP3 file."""
