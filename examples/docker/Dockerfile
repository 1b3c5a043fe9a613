# Build from the repository's root: docker build -f examples/docker/Dockerfile -t arai .
FROM python:3.12 AS build
COPY . /source
RUN python -m venv /opt/arai && /opt/arai/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends git \
    && rm -rf /var/lib/apt/lists/* \
    && git config --system safe.directory /project \
    && useradd --create-home --uid 1000 arai \
    && install -d -o arai -g arai -m 700 /state
COPY --from=build /opt/arai /opt/arai
ENV PATH=/opt/arai/bin:$PATH ARAI_BASE_DIR=/state
USER arai
VOLUME /state
WORKDIR /project
ENTRYPOINT ["arai"]
CMD ["mcp", "--project", "/project"]
