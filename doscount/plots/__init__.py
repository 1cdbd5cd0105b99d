"""Pictures of results. Importing a module of this package loads Matplotlib."""
