"""What needs me: the contents of the front page."""
