"""The contract of Insight Auth, under /base/auth/v1.0."""
