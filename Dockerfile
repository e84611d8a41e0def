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
HEALTHCHECK --interval=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
ENTRYPOINT ["iam"]
CMD ["serve", "--host", "0.0.0.0"]
