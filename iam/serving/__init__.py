"""What stands between the socket and the WSGI application."""
