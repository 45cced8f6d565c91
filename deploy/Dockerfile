# From the project's root: docker build -f deploy/Dockerfile -t faultworks .
FROM python:3.11-slim AS build
COPY pyproject.toml constraints.txt README.md /source/
COPY shared /source/shared
COPY services /source/services
COPY workers /source/workers
RUN python -m venv /opt/faultworks \
 && /opt/faultworks/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/faultworks /opt/faultworks
# For Chinese, Japanese and Korean names in PDFs.
RUN apt-get update && apt-get install --yes --no-install-recommends fonts-wqy-microhei && rm -r /var/lib/apt/lists/*
RUN useradd --uid 10001 --no-create-home faultworks \
 && install -d -o faultworks -g faultworks /var/cache/faultworks /var/lib/faultworks/objects
ENV PATH=/opt/faultworks/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/faultworks/numba
ENV MPLCONFIGDIR=/var/cache/faultworks/matplotlib
ENV XDG_CACHE_HOME=/var/cache/faultworks
USER 10001

# Compiles the kernels and lists the fonts, so that no container has to.
RUN python -m faultworks_worker.warm_up \
 && faultworks run /opt/faultworks/lib/*/site-packages/faultworks/examples/showcase.yaml --out /tmp/out > /dev/null \
 && rm -r /tmp/out

EXPOSE 8000
ENTRYPOINT ["faultworks"]
CMD ["api", "--host", "0.0.0.0"]
