# Build from the root of the repository: docker build --file deploy/Dockerfile --tag lotwise:0.1.0 .
FROM python:3.11-slim-bookworm AS base
# numba uses a compiled kernel only on the processor that it was made for. Naming a family lets the
# build's kernels run anywhere. x86-64-v3 adds AVX2.
ARG CPU=generic
ENV PATH=/opt/lotwise/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/lotwise \
    NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES=""

FROM base AS build
WORKDIR /source
COPY requirements.lock ./
RUN python -m venv /opt/lotwise \
    && /opt/lotwise/bin/pip install --no-cache-dir --require-hashes --requirement requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY api api
COPY workers workers
COPY solvers solvers
COPY examples examples
RUN pip install --no-cache-dir --no-deps . \
    && python -m lotwise_workers.compiling

FROM base
RUN useradd --uid 10001 --create-home --home-dir /var/lib/lotwise lotwise
COPY --from=build /opt/lotwise /opt/lotwise
# numba reads only from a folder that it can also write to.
COPY --from=build --chown=10001:10001 /var/cache/lotwise /var/cache/lotwise
USER 10001:10001
WORKDIR /var/lib/lotwise
ENV LOTWISE_HOST=0.0.0.0
EXPOSE 8040
ENTRYPOINT ["lotwise"]
CMD ["serve"]
