"""One fish's growth and food, and the tables that describe what it meets."""
