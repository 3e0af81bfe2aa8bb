"""What a planner sees: why orders are late, the HTML report and the dispatch lists."""
