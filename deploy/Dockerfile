# From the project's folder: docker build -f deploy/Dockerfile -t ssf-hub .
FROM python:3.11-slim

WORKDIR /src
COPY requirements.txt pyproject.toml README.md LICENSE ./
COPY ssf ssf
COPY templates templates
RUN pip install --no-cache-dir -r requirements.txt . \
    && useradd --system ssf-hub \
    && install -d -o ssf-hub -m 0700 /data

USER ssf-hub
WORKDIR /data
VOLUME /data
ENV SSF_INSTANCE=/data/instance
EXPOSE 8000
CMD ["ssf", "serve", "--bind", "0.0.0.0:8000"]
