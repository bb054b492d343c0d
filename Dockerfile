FROM python:3.12-slim
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY migrations migrations
RUN pip install --no-cache-dir .
RUN useradd --create-home netadmit
USER netadmit
WORKDIR /home/netadmit
ENV NUMBA_CACHE_DIR=/home/netadmit/kernels
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
CMD ["netadmit", "serve", "--host", "0.0.0.0", "--port", "8000"]
