services:
  netadmit:
    build: .
    ports: ["8000:8000"]
    environment:
      NETADMIT_DATABASE_URL: postgresql://netadmit:${POSTGRES_PASSWORD:-netadmit}@postgres/netadmit
      NETADMIT_REDIS_URL: redis://redis
      NETADMIT_TOKENS: ${NETADMIT_TOKENS:?set NETADMIT_TOKENS to admin:SECRET, with a secret of 16 characters or more}
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }
    restart: unless-stopped
    stop_grace_period: 70s

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: netadmit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-netadmit}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "netadmit"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  redis:
    image: redis:7
    command: ["redis-server", "--save", ""]
    restart: unless-stopped

volumes:
  postgres:
