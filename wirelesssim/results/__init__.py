"""The results folder: its store and versions, its columns, and their statistics."""
