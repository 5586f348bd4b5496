"""The classical and published tests that stand beside the conclusion."""
