"""How trees are shared among descriptions, and put together again from those that arrive."""
