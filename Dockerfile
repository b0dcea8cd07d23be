FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/fiberloom \
    && /opt/fiberloom/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[dask]"

FROM python:3.12-slim
COPY --from=build /opt/fiberloom /opt/fiberloom
RUN useradd --create-home --uid 1000 fiberloom \
    && install -d -o fiberloom -g fiberloom /data /cache
ENV PATH=/opt/fiberloom/bin:$PATH \
    FIBERLOOM_HOME=/data \
    FIBERLOOM_CACHE=/cache \
    PYTHONUNBUFFERED=1
USER fiberloom
WORKDIR /data
VOLUME ["/data", "/cache"]
EXPOSE 8000
ENTRYPOINT ["fiberloom"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
