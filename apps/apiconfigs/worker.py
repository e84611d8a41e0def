"""What runs beside the requests in each of the server's workers."""

from apps.apiconfigs.accesslog import writer

start, stop = writer.start, writer.stop
