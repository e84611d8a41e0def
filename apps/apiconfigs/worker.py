"""What runs beside the requests in each of the server's workers. The server finds it by the module's name."""

from apps.apiconfigs.accesslog import writer

start, stop = writer.start, writer.stop
