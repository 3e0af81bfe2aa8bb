# Airflow on Celery, with PostgreSQL and Redis. It holds no secret: `python3 docker/make_env.py` writes them to docker/.env.
name: mfisa

x-airflow: &airflow
  image: mfisa-airflow
  pull_policy: never
  restart: unless-stopped
  environment: &environment
    AIRFLOW__API__BASE_URL: http://127.0.0.1:${PORT:-8080}
    AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run docker/make_env.py}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run docker/make_env.py}
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run docker/make_env.py}@redis:6379/0
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run docker/make_env.py}@postgres/airflow
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run docker/make_env.py}
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run docker/make_env.py}@postgres/airflow
    AIRFLOW_CONN_MFISA_DEFAULT: '{"conn_type": "mfisa", "extra": {"path": "/opt/airflow/plans"}}'
  volumes:
    - logs:/opt/airflow/logs
    - plans:/opt/airflow/plans
  depends_on:
    init:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/make_env.py}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 5s
      retries: 20

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?run docker/make_env.py}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run docker/make_env.py}
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

  # Builds the image, migrates Airflow's database and creates the user `admin`.
  init:
    <<: *airflow
    build:
      context: ..
      dockerfile: docker/Dockerfile
    restart: "no"
    command: version
    environment:
      <<: *environment
      _AIRFLOW_DB_MIGRATE: "true"
      _AIRFLOW_WWW_USER_CREATE: "true"
      _AIRFLOW_WWW_USER_PASSWORD: ${ADMIN_PASSWORD:?run docker/make_env.py}
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: api-server
    ports:
      - 127.0.0.1:${PORT:-8080}:8080

  scheduler:
    <<: *airflow
    command: scheduler

  dag-processor:
    <<: *airflow
    command: dag-processor

  triggerer:
    <<: *airflow
    command: triggerer

  worker:
    <<: *airflow
    command: celery worker
    environment:
      <<: *environment
      DUMB_INIT_SETSID: "0" # a stop signal goes to the worker alone, which lets its tasks finish
    deploy:
      replicas: 2

volumes:
  logs:
  plans:
  postgres:
