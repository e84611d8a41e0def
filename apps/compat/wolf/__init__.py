"""Wolf's API under /wolf, in the default tenant, and the importer of its database."""
