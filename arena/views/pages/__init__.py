"""Web pages that need nothing beside them: the replay of a match, and the site for a class."""
