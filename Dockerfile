FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/headwater UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1 UV_PYTHON_DOWNLOADS=never
WORKDIR /source
# The dependencies first, so that a change to the code does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --no-install-project
COPY README.md LICENSE ./
COPY app app
COPY headwater headwater
COPY solver solver
COPY worker worker
RUN uv sync --frozen --no-dev --no-editable

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home headwater \
    && install -d -o headwater -g headwater -m 700 /data /blobs
COPY --from=build /opt/headwater /opt/headwater
# A container must listen beyond loopback, so it starts only with HEADWATER_API_KEYS
# or HEADWATER_ALLOW_UNAUTHENTICATED.
ENV PATH=/opt/headwater/bin:$PATH HEADWATER_HOST=0.0.0.0 HEADWATER_PORT=8000 HEADWATER_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-I", "-c", "import http.client, os, sys; api = http.client.HTTPConnection('127.0.0.1', int(os.environ['HEADWATER_PORT'])); api.request('GET', '/health'); sys.exit(api.getresponse().status != 200)"]
ENTRYPOINT ["headwater"]
CMD ["serve"]
