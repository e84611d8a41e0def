"""What runs beside the requests in each of the server's workers."""

from apps.accounts.hashers import hashing

start, stop = hashing.start, hashing.stop
