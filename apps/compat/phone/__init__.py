"""The phone contract: /auth/… and /me/permissions, in plain JSON with no envelope."""
