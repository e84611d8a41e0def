"""What operators ask about access: why, who, and what a change would do."""
