"""Works out the shape of a table, and what each of its columns holds."""
