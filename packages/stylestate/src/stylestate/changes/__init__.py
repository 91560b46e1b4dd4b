"""What changed over time, and in which group first."""
