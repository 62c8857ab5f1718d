# Keyward and PostgreSQL, for a TLS proxy on the same host. Put the settings in .env beside this file.
name: keyward

services:
  keyward:
    build: ..
    init: true
    restart: unless-stopped
    stop_grace_period: 40s
    depends_on:
      database:
        condition: service_healthy
    ports:
      - 127.0.0.1:${PORT:-3000}:${PORT:-3000}
    env_file: .env
    # These win over .env, so each takes its value from there, or from the shell, if there is one.
    environment:
      KEYWARD_URL: ${KEYWARD_URL:?the public URL, such as https://id.example.com}
      KEYWARD_SECRET: ${KEYWARD_SECRET:-}
      KEYWARD_PREVIOUS_SECRET: ${KEYWARD_PREVIOUS_SECRET:-}
      SMTP_URL: ${SMTP_URL:-}
      KEYWARD_MAIL_FROM: ${KEYWARD_MAIL_FROM:?such as id@example.com}
      DATABASE_URL: ${DATABASE_URL:-postgres://keyward:${POSTGRES_PASSWORD}@database/keyward}
      # The host's proxy arrives from the gateway of this network.
      KEYWARD_TRUSTED_PROXIES: ${KEYWARD_TRUSTED_PROXIES:-172.30.71.1}

  database:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: keyward
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?try openssl rand -hex 24}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username keyward
      interval: 5s
      retries: 12

networks:
  default:
    ipam:
      config:
        - subnet: 172.30.71.0/24
          gateway: 172.30.71.1

volumes:
  database:
