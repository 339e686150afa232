# Any Debian or Ubuntu image with Python 3.11 or newer and its venv module will do.
ARG BASE_IMAGE=docker.io/library/python:3.12-slim

FROM ${BASE_IMAGE} AS build
RUN command -v cc || (apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev python3-dev)
COPY . /source
# If the build context has a folder wheels/, everything is installed from there and no index is asked.
RUN if [ -d /source/wheels ]; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/source/wheels; fi \
    && python3 -m venv /opt/parsmi \
    && /opt/parsmi/bin/pip install --no-cache-dir /source

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --create-home parsmi
COPY --from=build /opt/parsmi /opt/parsmi
ENV PATH=/opt/parsmi/bin:$PATH
USER 10001
WORKDIR /home/parsmi
ENTRYPOINT ["parsmi"]
CMD ["--help"]
