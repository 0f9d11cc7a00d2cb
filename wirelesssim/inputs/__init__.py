"""Pictures, tables and text as users save them: one reader for each."""
