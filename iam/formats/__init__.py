"""Pages show times as the API does."""
