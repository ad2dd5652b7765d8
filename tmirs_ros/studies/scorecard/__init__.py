"""The tracker, flown through a fixed set of cases and scored."""
