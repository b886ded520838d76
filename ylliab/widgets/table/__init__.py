"""The table: an array or a chain with a row for each element, which can be sorted, filtered and exported."""
