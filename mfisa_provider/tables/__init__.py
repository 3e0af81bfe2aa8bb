"""The data contract in code: sources to tables, tables to a problem, and a solved problem back to tables."""
