"""Least-squares models: which terms they have, what they predict, and whether their assumptions hold."""
