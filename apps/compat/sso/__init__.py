"""The unified-identity contract: OAuth2 as Spring Security has it, with two routes for user information."""
