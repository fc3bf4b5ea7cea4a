"""Checks of any fitted model, by fitting it again."""
