FROM python:3.11-slim AS build
WORKDIR /src
COPY requirements.txt .
RUN python -m venv /opt/hufu && /opt/hufu/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/hufu/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --system --uid 10001 hufu && install -d -o hufu -m 700 /data
COPY --from=build /opt/hufu /opt/hufu
ENV PATH=/opt/hufu/bin:$PATH IAM_DATA_DIR=/data
USER hufu
VOLUME /data
EXPOSE 8000
# Not urllib, which would go through an HTTP_PROXY that Docker hands to the container.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["iam"]
CMD ["serve", "--host", "0.0.0.0"]
